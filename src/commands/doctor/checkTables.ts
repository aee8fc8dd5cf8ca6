import { serverKey } from '../../generator/emit/publication/publication.ts';
import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Column, Table } from '../../model/table.ts';
import { quoteName } from '../../runtime/drizzle/sqlText.ts';
import type { Catalog, DatabaseColumn, DatabaseTable } from './catalog.ts';
import { error, nameOf, sameNames, warning } from './finding.ts';
import { zeroTypeOf } from './zeroType.ts';

const GENERATED_COLUMNS_VERSION = 18;

const MIGRATE =
  'Run `zerogen migrate`. If no migration makes this change, run `drizzle-kit generate` first.';

/** Whether the database has a table as clients expect it, whatever is published. */
export function checkTable(table: Table, catalog: Catalog): Diagnostic[] {
  const actual = catalog.tables.get(sqlTable(table));
  if (!actual) {
    return [
      error('missing-table', `The table ${nameOf(table)} does not exist.`, MIGRATE, table.place),
    ];
  }
  if (!actual.replicable) {
    const message = `${nameOf(table)} is a view, or a foreign or unlogged table, and so cannot be replicated.`;
    const fix = 'Make it an ordinary table, or leave it out in the config.';
    return [error('unsupported-table', message, fix, table.place)];
  }
  return [
    ...table.columns.flatMap((column) => checkColumn(table, column, actual, catalog.version)),
    ...checkKey(table, actual),
  ];
}

export function isReplicable({ generated }: DatabaseColumn, version: number): boolean {
  return generated === '' || (generated === 's' && version >= GENERATED_COLUMNS_VERSION);
}

function checkColumn(
  table: Table,
  column: Column,
  { columns }: DatabaseTable,
  version: number,
): Diagnostic[] {
  const name = nameOf(table, column.serverName);
  const place = column.place ?? table.place;
  const actual = columns.find((candidate) => candidate.name === column.serverName);
  if (!actual) {
    return [error('missing-column', `The column ${name} does not exist.`, MIGRATE, place)];
  }

  const type = zeroTypeOf(actual);
  if (!type || !isReplicable(actual, version)) {
    const message = type
      ? `${name} is generated, which Zero syncs only when it is STORED, from Postgres ${GENERATED_COLUMNS_VERSION} on.`
      : `${name} has the type ${actual.sqlType}, which Zero cannot sync.`;
    const fix = 'Change the column, or leave it out in the config.';
    return [error('unsupported-column', message, fix, place)];
  }

  const found: Diagnostic[] = [];
  const alter = `ALTER TABLE ${sqlTable(table)} ALTER ${quoteName(column.serverName)}`;
  if (type !== column.type) {
    const message = `${name} is ${actual.sqlType} in the database, which Zero syncs as ${type}, but the schema says ${column.type}.`;
    found.push(error('type-mismatch', message, MIGRATE, place));
  }
  if (!actual.notNull && !column.nullable) {
    const message = `${name} allows null in the database, but the schema says that it is never null.`;
    const fix = `Run \`${alter} SET NOT NULL\`, or allow null in the schema.`;
    found.push((column.optional ? warning : error)('nullability-mismatch', message, fix, place));
  }
  // A hand-written table has one flag for "may be null" and "has a default".
  const mayMeanDefault = table.source === 'model' && actual.hasDefault;
  if (actual.notNull && column.nullable && !mayMeanDefault) {
    const message = `${name} is NOT NULL in the database, but the schema lets clients write null.`;
    const fix = `Run \`${alter} DROP NOT NULL\`, or forbid null in the schema.`;
    found.push(warning('nullability-mismatch', message, fix, place));
  }
  if (column.default && !column.filledByServer && !actual.hasDefault) {
    const message = `${name} has no default in the database, but the schema lets an insert rely on one.`;
    found.push(warning('missing-default', message, MIGRATE, place));
  }
  return found;
}

function checkKey(table: Table, { columns, keys }: DatabaseTable): Diagnostic[] {
  const key = serverKey(table);
  const keyColumns = columns.filter(({ name }) => key.includes(name));
  // A missing column has an error of its own.
  if (keyColumns.length < key.length) return [];
  const isUnique = keys.some((index) => sameNames(index.columns, key));
  if (isUnique && keyColumns.every(({ notNull }) => notNull)) return [];
  const list = key.map(quoteName).join(', ');
  return [
    error(
      'key-mismatch',
      `The schema keys ${nameOf(table)} by (${key.join(', ')}), but the database has no primary key or full unique index over exactly those columns, all NOT NULL.`,
      keys.some(({ primary }) => primary) || isUnique
        ? `Make (${list}) unique and NOT NULL, or correct the key in the schema.`
        : `Run \`ALTER TABLE ${sqlTable(table)} ADD PRIMARY KEY (${list})\`.`,
      table.place,
    ),
  ];
}
