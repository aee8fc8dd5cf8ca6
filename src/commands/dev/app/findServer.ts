import { nativeIn } from '../../../generator/read/native/nativeFiles.ts';
import { readAppSources, type SourceText } from '../../../generator/read/sources/appSources.ts';
import type { Diagnostic, ProjectPath } from '../../../model/diagnostic.ts';
import { dataFile } from '../../../model/generatedFiles.ts';
import type { NativeRegistries, NativeRegistry } from '../../../model/native.ts';
import { absolutePath, projectPath } from '../../../support/paths.ts';
import { isFile, readSourceText } from '../../../support/sourceText.ts';
import { Problem } from '../base/problem.ts';
import type { Generation } from '../base/workspace.ts';
import { chooseRegistries, NAME_THE_SERVER } from './registries.ts';

/** Where the options of `dev`'s server come from. */
export interface ServerSource {
  /** The files that call `createZeroServer`. If there are any, nothing else counts. */
  serverFiles: ProjectPath[];
  /** The native registries to serve when there is no server file. */
  registries: NativeRegistry[];
  /** All that the app has, served or not. */
  native: NativeRegistries;
  /** What could not be decided, and so is not served. */
  warnings: Diagnostic[];
}

const MAKES_SERVER = /\bimport\s*\{[^}]*(?<!type )\bcreateZeroServer\b|\.createZeroServer\s*\(/;

/** Of these sources, the ones that make a server. */
export function serverFilesIn(sources: SourceText[]): ProjectPath[] {
  return sources.flatMap(([file, text]) => (MAKES_SERVER.test(text) ? file : []));
}

/** `named` is what `--server` says. `inputs` gets each file whose creation would change the choice. */
export async function findServer(
  generation: Generation,
  named: string[] | undefined,
  inputs: Set<string>,
): Promise<ServerSource> {
  const { root } = generation.options;
  const sources = readAppSources(root);
  const native = await nativeIn(sources);
  const { serverFiles, warnings } = named
    ? { serverFiles: named.map((file) => requireFile(root, file, inputs)), warnings: [] }
    : chooseFiles(generation, sources, inputs);
  const found = { serverFiles, native };
  if (serverFiles.length > 0) return { ...found, registries: [], warnings };
  const chosen = chooseRegistries(generation.project, native);
  return { ...found, registries: chosen.registries, warnings: [...warnings, ...chosen.warnings] };
}

function chooseFiles(
  { options, files }: Generation,
  sources: SourceText[],
  inputs: Set<string>,
): Pick<ServerSource, 'serverFiles' | 'warnings'> {
  const usual = options.dataDir && projectPath(options.root, `${options.dataDir}/server.ts`);
  const absolute = usual && absolutePath(options.root, usual);
  if (absolute) inputs.add(absolute);
  const hasUsual = absolute && isFile(absolute) && MAKES_SERVER.test(readSourceText(absolute));
  // The generated options are enough to start, and a server file elsewhere may only load inside its
  // framework.
  const runsWithout = files.includes(dataFile(options, 'server.ts'));
  // A file with no exports is a script or a program, and must not be run unasked.
  const modules = serverFilesIn(sources.filter(([, text]) => /^\s*export\b/m.test(text)));
  const isClear = !runsWithout && (modules.length === 1 || areTwoEndpoints(modules));
  const unambiguous = isClear ? modules : [];
  const serverFiles = hasUsual ? [usual!] : unambiguous;
  const others = serverFilesIn(sources).filter((file) => !serverFiles.includes(file));
  if (others.length === 0) return { serverFiles, warnings: [] };
  const warning: Diagnostic = {
    severity: 'warning',
    code: 'which-server',
    message: `\`dev\` does not take the options that \`createZeroServer\` gets in ${others.join(', ')}.`,
    fix: 'Name the file of your production server with `--server <file>`.',
  };
  return { serverFiles, warnings: [warning] };
}

/** One server for `/query`, and one for `/mutate`. */
function areTwoEndpoints(files: ProjectPath[]): boolean {
  const [queries, mutations] = [/quer/i, /mutat|push/i].map((word) =>
    files.filter((file) => word.test(file)),
  );
  return (
    files.length === 2 &&
    queries!.length === 1 &&
    mutations!.length === 1 &&
    queries![0] !== mutations![0]
  );
}

function requireFile(root: string, named: string, inputs: Set<string>): ProjectPath {
  const file = projectPath(root, named);
  inputs.add(absolutePath(root, file));
  if (isFile(absolutePath(root, file))) return file;
  const message = 'There is no such server file.';
  throw new Problem({ code: 'no-server-file', place: { file }, message, fix: NAME_THE_SERVER });
}
