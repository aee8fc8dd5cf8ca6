import type { ProjectPath } from '../../../model/diagnostic.ts';
import { dataFile } from '../../../model/generatedFiles.ts';
import type { DrizzleModules, Project } from '../../../model/project.ts';
import type { Casing } from '../../../runtime/drizzle/casing.ts';
import { block, list, quote, sections } from '../../../support/code.ts';
import type { Options } from '../../config/options.ts';
import { NO_SCHEMA, schemaImport, specifierOf } from './modules.ts';

/** One option of a bundle. */
interface Part {
  name: string;
  /** The default is the imported variable of the same name. */
  value?: string;
  type?: string;
  imports: string[];
}

/** The options of the client, the server and the test kit, so that none can be left out. */
export function emitBundles(
  project: Project,
  drizzle: DrizzleModules | undefined,
  options: Options,
): Map<ProjectPath, string> {
  const schema = schemaImport(project, options);
  const { policies, writeHooks } = project;
  if (!options.dataDir || (!schema && !policies && !writeHooks)) return new Map();
  const from = (name: string): string => specifierOf(dataFile(options, name), options);
  const named = (name: string, module: string, exported = name): Part => ({
    name,
    imports: [`import { ${exported === name ? '' : `${exported} as `}${name} } from ${module};`],
  });

  const shared = [
    ...(schema ? [{ name: 'schema', imports: [schema] }] : []),
    named('models', from('models.ts')),
    ...(policies ? [named('policies', specifierOf(policies.file, options))] : []),
  ];
  const groupedQueries = {
    name: 'groupedQueries',
    imports: [`import * as groupedQueries from ${from('groupedQueries.ts')};`],
  };
  const server = [
    ...shared,
    named('queries', from('syncedQueries.ts')),
    named('mutations', from('syncedMutations.ts'), 'mutationValidators'),
    ...(writeHooks ? [named('writeHooks', specifierOf(writeHooks.file, options))] : []),
  ];
  const bundle = (file: string, name: string, use: string, parts: Part[]): [string, string] => [
    dataFile(options, file),
    bundleText(name, [...(schema ? [] : [NO_SCHEMA]), `/** Spread this into ${use}. */`], parts),
  ];
  const testing = [...server, groupedQueries, ...drizzleParts(drizzle, options)];
  return new Map([
    bundle('client.ts', 'clientOptions', '`createZeroClient`', [...shared, groupedQueries]),
    bundle('server.ts', 'serverOptions', '`createZeroServer`', server),
    // It imports the Drizzle schema, which the tsconfig of an older app may not reach.
    ...(policies || writeHooks
      ? [bundle('testing.ts', 'testOptions', '`createTestApp`', testing)]
      : []),
  ]);
}

function drizzleParts(drizzle: DrizzleModules | undefined, options: Options): Part[] {
  if (!drizzle?.modules.length) return [];
  const { modules, casing, tableCasings } = drizzle;
  const names = modules.map((_, at) => (modules.length === 1 ? 'drizzle' : `tables${at + 1}`));
  const imports = modules.map((it, at) => {
    const specifier = 'file' in it ? specifierOf(it.file, options) : quote(it.module);
    return `import * as ${names[at]} from ${specifier};`;
  });
  const spreads = names.map((name) => `...${name}`);
  const merged = modules.length > 1 && {
    value: list('{', spreads, '}'),
    type: names.map((name) => `typeof ${name}`).join(' & '),
  };
  return [
    { name: 'drizzle', imports, ...merged },
    ...(casing ? [{ name: 'casing', value: quote(casing), type: quote(casing), imports: [] }] : []),
    ...(tableCasings ? [tableCasingsPart(tableCasings)] : []),
  ];
}

function tableCasingsPart(casings: Record<string, Casing>): Part {
  const entries = Object.entries(casings).map(([table, it]) => `${quote(table)}: ${quote(it)}`);
  return {
    name: 'tableCasings',
    value: block('{', entries, '}'),
    type: "Record<string, 'snake_case' | 'camelCase'>",
    imports: [],
  };
}

/** By `typeof`, a declaration file names each type, which may be too long to spell out. */
function bundleText(name: string, comments: string[], parts: Part[]): string {
  const types = parts.map((it) => `${it.name}: ${it.type ?? `typeof ${it.name}`}`);
  const values = parts.map((it) => (it.value ? `${it.name}: ${it.value}` : it.name));
  return sections(
    parts.flatMap(({ imports }) => imports),
    [
      ...comments,
      `export const ${name}: ${block('{', types, '}', ';')} = ${list('{', values, '}')};`,
    ],
  );
}
