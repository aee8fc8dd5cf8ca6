import path from 'node:path';
import { absolutePath, forwardSlashes } from '../../../support/paths.ts';
import type { ReadLog } from '../../../support/log.ts';
import { isPackagePath } from '../../../support/packages.ts';
import { readableText } from './sourceFiles.ts';
import { ts } from './ts.ts';

export interface Tsconfig {
  options: ts.CompilerOptions;
  /** The files that it includes. */
  files: string[];
  /** Where a new file would be included too. Watching them is costly, so they are not logged. */
  folders: string[];
}

/** The options that decide what a name means. The rest only decide what is an error or is emitted. */
const KEPT_OPTIONS = [
  'baseUrl',
  'configFilePath',
  'customConditions',
  'exactOptionalPropertyTypes',
  'lib',
  'moduleSuffixes',
  'paths',
  'pathsBasePath',
  'preserveSymlinks',
  'rootDirs',
  'typeRoots',
  'types',
];

/** The most forgiving settings, so that whatever a bundler or Node finds is found. */
const FORCED_OPTIONS: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  jsx: ts.JsxEmit.Preserve,
  allowJs: true,
  resolveJsonModule: true,
  libReplacement: false,
  noEmit: true,
  // Without it, a union's members come in the order in which the checker happened to meet them.
  stableTypeOrdering: true,
};

/**
 * Reads the tsconfig that governs `roots`. Its mistakes are not reported: an unknown option or an
 * `extends` that is not generated yet does no harm, and a type that is then not found says so.
 */
export function readTsconfig(
  { root, tsconfig, roots }: { root: string; tsconfig?: string | undefined; roots: string[] },
  log: ReadLog,
): Tsconfig {
  const file = tsconfig === undefined ? nearestTsconfig(root, log) : absolutePath(root, tsconfig);
  const configs = withReferences(file, log, new Set());
  const owner = configs.find(({ fileNames }) => roots.some((name) => fileNames.includes(name)));
  const config = owner ?? configs.find(({ options }) => options.paths) ?? configs[0]!;
  // A solution's root often holds the aliases for editors, and the referenced config has none.
  const written = { ...configs[0]!.options, ...config.options };
  const options = Object.fromEntries(KEPT_OPTIONS.map((name) => [name, written[name]]));
  const folders = Object.keys(config.wildcardDirectories ?? {}).map((it) => path.resolve(it));
  return { options: { ...options, ...FORCED_OPTIONS }, files: config.fileNames, folders };
}

/** Looks upward as far as the package's own folder. The file that it gives may not exist. */
function nearestTsconfig(root: string, log: ReadLog): string {
  for (let folder = root; ; folder = path.dirname(folder)) {
    const file = path.join(folder, 'tsconfig.json');
    log.files.add(file);
    if (ts.sys.fileExists(file)) return file;
    const isTop = ts.sys.fileExists(path.join(folder, 'package.json'));
    if (isTop || folder === path.dirname(folder)) return path.join(root, 'tsconfig.json');
  }
}

function withReferences(file: string, log: ReadLog, seen: Set<string>): ts.ParsedCommandLine[] {
  if (seen.has(file)) return [];
  seen.add(file);
  const config = parse(forwardSlashes(file), log);
  const references = (config.projectReferences ?? []).map(ts.resolveProjectReferencePath);
  const existing = references.filter((name) => exists(name, log));
  return [config, ...existing.flatMap((name) => withReferences(name, log, seen))];
}

function parse(file: string, log: ReadLog): ts.ParsedCommandLine {
  const readFile = (name: string): string | undefined =>
    exists(name, log) ? readableText(name) : undefined;
  const host: ts.ParseConfigHost = {
    useCaseSensitiveFileNames: ts.sys.useCaseSensitiveFileNames,
    readDirectory: ts.sys.readDirectory,
    fileExists: (name) => exists(name, log),
    readFile,
  };
  const source = ts.parseJsonText(file, readFile(file) ?? '{}');
  return ts.parseJsonSourceFileConfigFileContent(source, host, path.dirname(file), {}, file);
}

function exists(file: string, log: ReadLog): boolean {
  if (!isPackagePath(file)) log.files.add(path.resolve(file));
  return ts.sys.fileExists(file);
}
