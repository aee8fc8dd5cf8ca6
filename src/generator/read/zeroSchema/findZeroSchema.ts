import { posix } from 'node:path';
import type { Diagnostic, ProjectPath } from '../../../model/diagnostic.ts';
import { ReadLog } from '../../../support/log.ts';
import { absolutePath, projectPath } from '../../../support/paths.ts';
import { isFile, readSourceText } from '../../../support/sourceText.ts';
import { listOf } from '../../../support/text.ts';
import type { Options } from '../../config/options.ts';
import type { Settings } from '../../config/settings.ts';
import { policiesBeside } from '../app/policies/policiesFile.ts';
import { findDataFiles } from '../app/reading/dataFolder.ts';
import type { SourceText } from '../sources/appSources.ts';

export interface ZeroSchemaFile {
  file: ProjectPath;
  /** Whether `zeroSchema` names it. Otherwise it was found by its text. */
  isNamed: boolean;
}

export interface ZeroSchemaRequest extends Pick<Settings, 'zeroSchema' | 'output'> {
  /** Whether a config says which of Drizzle's tables to sync. */
  makesChoices: boolean;
}

/** Other libraries have a `createSchema` too. */
const ZERO_IMPORT = /^\s*import\s*(\{[^}]*\}|\*\s*as\s+[\w$]+)\s*from\s*['"]@rocicorp\/zero['"]/gm;

/** The file in which the app writes its Zero schema by hand, unless it uses a generated one. */
export async function findZeroSchema(
  request: ZeroSchemaRequest,
  options: Options,
  log: ReadLog,
): Promise<ZeroSchemaFile | undefined> {
  const { root, tool, schemaFile } = options;
  if (tool === 'drizzle-zero' || request.zeroSchema === false) return undefined;
  if (request.zeroSchema) return namedFile(request.zeroSchema, root, log);
  if (schemaFile && asksForGenerated(request, options)) return undefined;
  // Outside a package, this could be a search of somebody's whole home folder.
  const manifest = absolutePath(root, 'package.json');
  if (!isFile(manifest)) return undefined;

  const { isGenerated, readAppSources } = await import('../sources/appSources.ts');
  const sources = readAppSources(root).filter(([, text]) => !isGenerated(text));
  const files = sources.filter(([, text]) => callsCreateSchema(text)).map(([file]) => file);
  if (files.length === 0) return undefined;
  for (const file of files) log.files.add(absolutePath(root, file));
  if (usesGenerated([...sources, ['package.json', readSourceText(manifest)]], options)) {
    return undefined;
  }

  const likeliest =
    files.length > 1 ? files.filter((it) => policiesBeside(it, root, log).length > 0) : files;
  if (likeliest.length === 1) return { file: likeliest[0]!, isNamed: false };
  log.report({
    severity: (schemaFile ?? options.dataDir) ? 'note' : 'error',
    code: 'several-zero-schemas',
    message: `${listOf(files, 5)} each call \`createSchema\`, so none is taken for the app's Zero schema.`,
    fix: 'Name the right one with `--zero-schema <file>`, or with `zeroSchema` in zerogen.config.ts.',
  });
  return undefined;
}

/** Whether it says that the tables are not those of a hand-written schema, though there is one. */
export function isOnSourceOfTables({ code }: Diagnostic): boolean {
  return code === 'several-zero-schemas' || code === 'zero-schema-skipped';
}

function namedFile(name: string, root: string, log: ReadLog): ZeroSchemaFile | undefined {
  const [file, absolute] = [projectPath(root, name), absolutePath(root, name)];
  log.files.add(absolute);
  if (isFile(absolute)) return { file, isNamed: true };
  log.report({
    severity: 'error',
    code: 'no-zero-schema',
    place: { file },
    message: 'There is no such file.',
    fix: 'Give `--zero-schema` or `zeroSchema` the file that exports the result of `createSchema`.',
  });
  return undefined;
}

function asksForGenerated(request: ZeroSchemaRequest, { root, dataDir }: Options): boolean {
  if (request.output !== undefined || request.makesChoices) return true;
  return (
    dataDir !== undefined &&
    findDataFiles(root, absolutePath(root, dataDir), new ReadLog()).paths.size > 0
  );
}

function callsCreateSchema(text: string): boolean {
  if (!text.includes('createSchema')) return false;
  return [...text.matchAll(ZERO_IMPORT)].some(([, names]) =>
    names!.startsWith('*') ? text.includes('.createSchema(') : /\bcreateSchema\b/.test(names!),
  );
}

/** Whether a file names the generated schema, or a generated file that is made from it. */
function usesGenerated(sources: SourceText[], { schemaFile, dataDir }: Options): boolean {
  if (!schemaFile) return false;
  const names = dataDir
    ? ['schema', 'tables', 'types', 'server', 'client', 'instances'].map((it) => `generated/${it}`)
    : [posix.basename(schemaFile, '.ts')];
  return sources.some(([, text]) => names.some((name) => text.includes(`/${name}`)));
}
