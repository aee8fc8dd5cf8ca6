import type { Options } from '../../config/options.ts';
import type { Project } from '../../../model/project.ts';
import type { Table } from '../../../model/table.ts';
import { withLinkTables } from '../../../model/trees.ts';
import { block, list, propertyKey, Scope, sections } from '../../../support/code.ts';
import { printColumnTypes } from './columnTypes.ts';
import { claimRowTypeNames } from './schemaNames.ts';
import { relationshipsText, tableText } from './schemaObjects.ts';
import { rowNaming } from '../types/namedRows.ts';
import { createTypePrinter } from '../types/typeText.ts';

const OWN_NAMES = ['schema', 'Schema', 'zql', 'builder', 'createBuilder', 'DefaultTypes'];

const DEFAULT_TYPES = `declare module '@rocicorp/zero' {
  interface DefaultTypes {
    schema: Schema;
  }
}`;

export function emitSchema(project: Project, options: Options): string {
  return schemaText(project, options, false);
}

/** The same types for the compiler of this run, without the names that are there for editors. */
export function draftSchema(project: Project, options: Options): string {
  return schemaText(project, options, true);
}

/**
 * The Zero schema as plain constants. They are what Zero's builders would return, and cost the
 * compiler far less to check.
 */
function schemaText(project: Project, options: Options, isDraft: boolean): string {
  const tables = project.tables.filter(({ source }) => source === 'drizzle');
  const synced = withLinkTables(tables);
  const related = synced.filter(({ relationships }) => relationships.length > 0);
  const scope = new Scope(OWN_NAMES);
  // Claimed even when they are skipped, so that `--skip-types` renames nothing else.
  const rowTypes = claimRowTypeNames(tables, project, scope);
  const row = scope.claim('Row', 'ZeroRow');
  const constants = (owners: Table[], suffix: string): Map<string, string> =>
    new Map(owners.map(({ key }) => [key, scope.claim(key + suffix)]));
  const tableNames = constants(synced, 'Table');
  const relationshipNames = constants(related, 'Relationships');

  const types = createTypePrinter({
    types: project.types,
    file: options.schemaFile ?? 'schema.ts',
    jsFileExtension: options.jsFileExtension,
    scope,
  });
  const columnTypes = printColumnTypes(
    synced.flatMap(({ columns }) => columns),
    types,
    scope,
    isDraft,
  );
  const definitions = [
    ...synced.map((table) => {
      const owner = tables.find(({ tree }) => tree?.links === table);
      return `const ${tableNames.get(table.key)} = ${tableText(table, columnTypes.texts, owner)} as const;`;
    }),
    ...related.map(
      (table) =>
        `const ${relationshipNames.get(table.key)} = ${relationshipsText(table)} as const;`,
    ),
  ];
  const hasRows = !options.skipTypes && tables.length > 0;
  const zeroTypes = hasRows ? [row === 'Row' ? row : `Row as ${row}`] : [];
  const [imports, declarations] = [types.imports(), types.declarations()];
  // Claimed last, so that it takes no name from the app's types.
  const naming = rowNaming(scope, isDraft);
  const schema = { tables: tableNames, relationships: relationshipNames };
  return sections(
    importsText(zeroTypes, imports, options),
    ...declarations,
    ...columnTypes.statements,
    ...definitions,
    ...schemaStatements(schema, options, isDraft),
    hasRows && naming.declaration,
    hasRows &&
      tables.map(({ key }) => {
        const type = naming.of(`${row}<typeof ${tableNames.get(key)}>`);
        return `export type ${rowTypes.get(key)} = ${type};`;
      }),
    !options.skipBuilder && [
      'export const zql = createBuilder(schema);',
      'export const builder = zql;',
    ],
    !options.skipDeclare && DEFAULT_TYPES,
  );
}

/** An editor would spell out `typeof schema` in the type of every query, so `Schema` is declared. */
function schemaStatements(
  constants: Record<string, Map<string, string>>,
  { enableLegacyQueries, enableLegacyMutators }: Options,
  isDraft: boolean,
): string[] {
  const object = (modifier: string, operator: string, end: string): string => {
    const member = (key: string, value: unknown): string =>
      `${modifier}${propertyKey(key)}: ${value}`;
    const groups = Object.entries(constants).map(([group, names]) => {
      const members = [...names].map(([key, name]) => member(key, operator + name));
      return member(group, block('{', members, '}', end));
    });
    const flags = Object.entries({ enableLegacyQueries, enableLegacyMutators });
    return block('{', [...groups, ...flags.map(([key, isOn]) => member(key, isOn))], '}', end);
  };
  const value = object('', '', ',');
  return isDraft
    ? [`export const schema = ${value} as const;`, 'export type Schema = typeof schema;']
    : [
        `export const schema: Schema = ${value};`,
        `export type Schema = ${object('readonly ', 'typeof ', ';')};`,
      ];
}

/** All that comes from Zero is joined into one statement for values and one for types. */
function importsText(zeroTypes: string[], typeImports: string[], options: Options): string[] {
  const fromZero = /^import type \{(.*)\} from '@rocicorp\/zero';$/s;
  const names = typeImports
    .flatMap((statement) => fromZero.exec(statement)?.[1]!.split(',') ?? [])
    .map((name) => name.trim())
    .filter(Boolean)
    .concat(zeroTypes);
  // The augmentation only applies when the module is imported somewhere.
  const needsTypeImport = names.length > 0 || (options.skipBuilder && !options.skipDeclare);
  return [
    ...(needsTypeImport ? [`import type ${list('{', names, '}')} from '@rocicorp/zero';`] : []),
    ...(options.skipBuilder ? [] : ["import { createBuilder } from '@rocicorp/zero';"]),
    ...typeImports.filter((statement) => !fromZero.test(statement)),
  ];
}
