import type { Options } from '../../config/options.ts';
import { dataFile } from '../../../model/generatedFiles.ts';
import type { Project } from '../../../model/project.ts';
import { block, list, quote, sections } from '../../../support/code.ts';
import { compareText } from '../../../support/text.ts';
import { NO_SCHEMA, schemaImport, specifierOf } from './modules.ts';

/** on-zero's description of an app. There is one instance, and it syncs the whole schema. */
export function emitInstances(project: Project, options: Options): string {
  const schema = schemaImport(project, options);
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
      ...(schema ? [schema] : []),
    ],
    [
      ...(schema ? [] : [NO_SCHEMA]),
      `export const instances = ${block('{', [`default: ${block('{', fields, '}')}`], '}')} as const;`,
    ],
  );
}
