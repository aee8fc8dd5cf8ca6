import path from 'node:path';
import { absolutePath, forwardSlashes } from '../../../support/paths.ts';
import type { ReadLog } from '../../../support/log.ts';
import { isPackagePath } from '../../../support/packages.ts';
import { encodingError } from '../../../support/encodingError.ts';
import { oversizeError } from '../../../support/sourceText.ts';
import { isLibPath, LIB_FOLDER } from './bundled.ts';
import type { LibParts } from './libParts.ts';
import { leanProgram } from './leanProgram.ts';
import { packageEntries } from './packageEntries.ts';
import type { Edge } from './pruning.ts';
import { createResolver, type PackageResolutions, type SkipPackages } from './resolver.ts';
import { readableText, type SourceFiles } from './sourceFiles.ts';
import { ts } from './ts.ts';
import { readTsconfig, type TsconfigRequest } from './tsconfig.ts';

export interface ProgramRequest extends TsconfigRequest {
  /** Texts by absolute path. They hide what is on disk, and their folders need not exist. */
  virtualFiles?: ReadonlyMap<string, string>;
  /** Packages that the types to read are unlikely to need. A lean program leaves them out. */
  skipPackages?: SkipPackages;
  /** Gives a lean program only ES5's library, which has the utility types, in half the time. */
  baseLib?: boolean;
  /** Gets every file that was read or looked for, and an error for each that is too large. */
  log: ReadLog;
}

/** What programs share. */
export interface Caches {
  sources: SourceFiles;
  resolutions: PackageResolutions;
  /** What the last lean program with the same first root needed, as the next is likely to. */
  libParts: Map<string | undefined, LibParts>;
}

const LEAN_LIB = 'lib.es2023.d.ts';

export function createProgram(
  request: ProgramRequest,
  caches: Caches,
  extent: 'lean' | 'whole',
): ts.Program {
  const { root, log } = request;
  const lean = extent === 'lean';
  const roots = request.roots.map((file) => forwardSlashes(absolutePath(root, file)));
  const config = readTsconfig({ ...request, roots }, log);
  const { lib, types = ['*'] } = config.options;
  // Packages' declarations use `Buffer` freely, and `skipLibCheck` hides from an app that it lacks it.
  const withNode = [...types, 'node'];
  const options = lean
    ? { ...config.options, lib: [request.baseLib ? 'lib.es5.d.ts' : LEAN_LIB], types: [] }
    : { ...config.options, ...(lib && { lib: [LEAN_LIB, ...lib] }), types: withNode };

  const { sources } = caches;
  let hasWholeLib = !lean;
  const host = createHost(request, sources, (file) => {
    if (isLibPath(file)) return hasWholeLib ? sources.get(file) : sources.leanLib(file);
    return lean ? sources.pruned(file) : sources.get(file);
  });
  const skipPackages = lean ? request.skipPackages : undefined;
  const resolver = createResolver(host, { ...config, options }, caches.resolutions, skipPackages);
  host.getModuleResolutionCache = () => resolver.cache;
  let edges: Edge[] = [];
  host.resolveModuleNameLiterals = (literals, _file, _reference, _options, source) =>
    literals.map((specifier) => {
      const resolution = resolver.resolve(specifier, source);
      const target = resolution.resolvedModule?.resolvedFileName;
      if (target) edges.push({ source, specifier, target });
      return resolution;
    });
  if (lean) {
    host.resolveTypeReferenceDirectiveReferences = (references) =>
      references.map(() => ({ resolvedTypeReferenceDirective: undefined }));
  }

  if (!lean) for (const folder of config.folders) log.folders.add(folder);
  sources.sweep();
  const ambient = config.files.filter((file) => isAmbient(file, request, lean));
  const output = request.output && absolutePath(root, request.output);
  const entries = output ? roots.flatMap((file) => [...packageEntries(file, output).values()]) : [];
  const rootNames = [...roots, ...ambient, ...entries];
  if (!lean) return ts.createProgram({ rootNames, options, host });
  const key = request.baseLib ? undefined : roots[0];
  const [program, parts] = leanProgram(
    (libParts) => {
      edges = [];
      hasWholeLib = libParts === 'all';
      const all = libParts === 'all' ? rootNames : [...libParts, ...rootNames];
      return { program: ts.createProgram({ rootNames: all, options, host }), edges };
    },
    caches.libParts.get(key) ?? [],
  );
  caches.libParts.set(key, parts);
  return program;
}

const AUGMENTS = /^\s*declare\s+(?:module|global)\b/m;
const IS_MODULE = /^\s*(?:import|export)\b/m;

/**
 * Whether a file declares types for files that do not import it. A lean program needs only those
 * that add to other types: a name that is missing altogether brings on the whole program.
 */
function isAmbient(file: string, { root, log }: ProgramRequest, lean: boolean): boolean {
  const isDeclaration = /\.d\.[cm]?ts$/.test(file);
  if (!isDeclaration && (lean || !/\.[cm]?tsx?$/.test(file))) return false;
  if (!isPackagePath(file)) log.files.add(path.resolve(file));
  const text = oversizeError(root, file) ? undefined : readableText(file);
  if (text === undefined) return false;
  return AUGMENTS.test(text) || (!lean && (isDeclaration || !IS_MODULE.test(text)));
}

function createHost(
  request: ProgramRequest,
  sources: SourceFiles,
  packageFile: (file: string) => ts.SourceFile | undefined,
): ts.CompilerHost {
  const { root, log, virtualFiles = [] } = request;
  const virtual = new Map([...virtualFiles].map(([file, text]) => [forwardSlashes(file), text]));
  const isOnDisk = (file: string): boolean => !isPackagePath(file) && !virtual.has(file);
  return {
    getSourceFile(file) {
      if (virtual.has(file)) return sources.get(file, virtual.get(file));
      if (isPackagePath(file)) return packageFile(file);
      log.files.add(path.resolve(file));
      const tooLarge = oversizeError(root, file);
      if (tooLarge) log.report(tooLarge);
      const source = sources.get(file, tooLarge ? 'export {};' : undefined);
      const misread = source && encodingError(root, file, source.text);
      if (misread) log.report(misread);
      return source;
    },
    fileExists(file) {
      if (isOnDisk(file)) log.files.add(path.resolve(file));
      return virtual.has(file) || ts.sys.fileExists(file);
    },
    readFile: (file) => virtual.get(file) ?? readableText(file),
    // Each of the app's folders is said to exist: it may hold virtual files, or get real ones later.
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
}
