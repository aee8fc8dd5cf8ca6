import type { Options } from '../../config/options.ts';
import type { SchemaExport } from '../../../model/app.ts';
import { dataFile } from '../../../model/generatedFiles.ts';
import type { Project } from '../../../model/project.ts';
import { block, list, memberName, quote, sections } from '../../../support/code.ts';
import { compareText } from '../../../support/text.ts';
import { specifierOf } from './modules.ts';

/** on-zero's description of an app. There is one instance, and it syncs the whole schema. */
export function emitInstances(project: Project, options: Options): string {
  const { schemaFile } = options;
  const schema = schemaFile ? { file: schemaFile, name: 'schema' } : project.schemaExport;
  const own = [
    ...project.models.flatMap(({ table }) => table ?? []),
    ...project.queryGroups.flatMap(({ tables = [] }) => tables),
  ];
  const names = (tables: string[]): string =>
    list('[', [...new Set(tables)].sort(compareText).map(quote), ']');
  const all = [...own, ...project.tables.map(({ key }) => key)];
  const fields = [
    // By `typeof`, a declaration file names each type, which may be too long to spell out.
    ...(schema ? ['schema: schema as typeof schema'] : []),
    'queries',
    'models: models as typeof models',
    `tables: ${names(own)}`,
    `syncTables: ${schema ? 'Object.keys(schema.tables)' : names(all)}`,
    'supportTables: []',
    'scope: null',
    'defaultVisibility: null',
  ];
  const from = (name: string): string => specifierOf(dataFile(options, name), options);
  return sections(
    [
      `import * as queries from ${from('groupedQueries.ts')};`,
      `import { models } from ${from('models.ts')};`,
      ...(schema ? [schemaImport(schema, options)] : []),
    ],
    [
      ...(schema ? [] : [NO_SCHEMA]),
      `export const instances = ${block('{', [`default: ${block('{', fields, '}')}`], '}')} as const;`,
    ],
  );
}

const NO_SCHEMA =
  "// This has no `schema`, as none was found. Export it from the data folder's schema.ts.";

function schemaImport(schema: SchemaExport, options: Options): string {
  const from = 'file' in schema ? specifierOf(schema.file, options) : quote(schema.module);
  const name = schema.name === 'schema' ? 'schema' : `${memberName(schema.name)} as schema`;
  return `import { ${name} } from ${from};`;
}
