import path from 'node:path';
import { absolutePath, forwardSlashes } from '../../paths.ts';
import type { ReadLog } from '../log.ts';
import { oversizeError } from '../sourceText.ts';
import { isPackagePath, LIB_FOLDER, readableText, type SourceFiles } from './sourceFiles.ts';
import { ts } from './ts.ts';
import { readTsconfig } from './tsconfig.ts';

export interface ProgramRequest {
  root: string;
  /** Absolute or from `root`. Without one, the nearest tsconfig.json is used, if there is any. */
  tsconfig?: string | undefined;
  /** The files to read, absolute or from `root`. */
  roots: string[];
  /** Texts by absolute path. They hide what is on disk, and their folders need not exist. */
  virtualFiles?: ReadonlyMap<string, string>;
  /** Packages that the types to read are unlikely to need. A lean program leaves them out. */
  skipPackages?: (name: string) => boolean;
  /** Gets every file that was read or looked for, and an error for each that is too large. */
  log: ReadLog;
}

export function createProgram(
  request: ProgramRequest,
  sources: SourceFiles,
  extent: 'lean' | 'whole',
): ts.Program {
  const { root, log } = request;
  const roots = request.roots.map((file) => forwardSlashes(absolutePath(root, file)));
  const config = readTsconfig({ ...request, roots }, log);
  const virtual = new Map(
    [...(request.virtualFiles ?? [])].map(([file, text]) => [forwardSlashes(file), text]),
  );
  const lean = extent === 'lean';
  const options = { ...config.options, ...(lean && { lib: ['lib.es2023.d.ts'], types: [] }) };
  const record = (file: string): void => {
    if (!isPackagePath(file) && !virtual.has(file)) log.files.add(path.resolve(file));
  };
  const host: ts.CompilerHost = {
    getSourceFile(file) {
      record(file);
      const tooLarge = !virtual.has(file) && !isPackagePath(file) && oversizeError(root, file);
      if (tooLarge) log.report(tooLarge);
      return sources.get(file, tooLarge ? '' : virtual.get(file));
    },
    fileExists(file) {
      record(file);
      return virtual.has(file) || ts.sys.fileExists(file);
    },
    readFile: (file) => virtual.get(file) ?? readableText(file),
    directoryExists: (folder) => !isPackagePath(folder) || ts.sys.directoryExists(folder),
    getDirectories: ts.sys.getDirectories,
    realpath: (file) => (virtual.has(file) ? file : ts.sys.realpath!(file)),
    getDefaultLibFileName: () => `${LIB_FOLDER}/lib.esnext.full.d.ts`,
    getDefaultLibLocation: () => LIB_FOLDER,
    getCurrentDirectory: () => forwardSlashes(root),
    getCanonicalFileName: (file) => file,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => '\n',
    writeFile() {},
  };
  sources.sweep();
  return ts.createProgram({ rootNames: roots, options, host });
}
