import type { Untyped } from '../zero/untyped.ts';
import { inferCasing, type Naming, namingOf, printSql, tableName } from './naming.ts';
import { fromDrizzleColumn, sequenceClauses } from './drizzleColumn.ts';
import { qualify, quoteName, quoteText } from '../drizzle/sqlText.ts';
import type { Definitions, Table } from './tables.ts';
import { casingOf, type Casings } from '../drizzle/casing.ts';
import { elementOf } from '../drizzle/columns.ts';
import {
  COLUMNS,
  IS_ALIAS,
  isEnum,
  isPostgresTable,
  kindOf,
  SCHEMA,
  type TableObject,
} from '../drizzle/objects.ts';
import { constraintsOf, referenceOf } from '../drizzle/tables.ts';

/** Reads the exports of a Drizzle schema, of 0.x or 1.0. */
export function fromDrizzle(exports: object, synced: Table[], given: Casings): Definitions {
  const values = Object.values(exports);
  const exported = values.filter(isPostgresTable).filter((table) => !table[IS_ALIAS]);
  const found = new Map(exported.map((table) => [tableName(table), table]));
  if (found.size === 0) {
    throw new Error("`drizzle` holds no Postgres table. Pass `import * as tables from '...'`.");
  }
  // The map grows as it is read, so a table that only a foreign key names is created too.
  for (const table of found.values()) {
    for (const { target } of constraintsOf(table).foreignKeys.map(referenceOf)) {
      if (!found.has(tableName(target))) found.set(tableName(target), target);
    }
  }
  const tables = [...found.values()];
  // Options that an older zerogen generated, or that were written by hand, may not say.
  const casings =
    given.casing || given.tableCasings ? given : { casing: inferCasing(tables, synced) };
  const keysOf = (table: TableObject): string[] =>
    Object.entries(exports).flatMap(([key, value]) => (value === table ? [key] : []));
  return {
    tables: tables.map((table) => toTable(table, keysOf(table), casings)),
    casing: casingOf(tables[0]!, casings),
    shared: [...enumsOf(values, tables), ...sequencesOf(values)],
  };
}

function toTable(table: TableObject, keys: string[], casings: Casings): Table {
  const naming = namingOf(table, casingOf(table, casings));
  const name = tableName(table);
  const { primaryKey, uniques, uniqueIndexes, checks, foreignKeys } = constraintsOf(table);
  return {
    keys,
    schema: quoteName(table[SCHEMA] ?? 'public'),
    name,
    columns: Object.entries(table[COLUMNS]).map(([key, c]) => fromDrizzleColumn(key, c, naming)),
    constraints: [
      ...(primaryKey.length > 0 ? [`PRIMARY KEY (${list(primaryKey, naming)})`] : []),
      ...uniques.map(
        ({ columns, nullsAreEqual }) =>
          `UNIQUE ${nullsAreEqual ? 'NULLS NOT DISTINCT ' : ''}(${list(columns, naming)})`,
      ),
      ...checks.map(
        (check) => `CONSTRAINT ${quoteName(check.name)} CHECK (${printSql(check.value, naming)})`,
      ),
    ],
    // Other indexes change no outcome.
    uniqueIndexes: uniqueIndexes.map(({ columns, where }) => {
      const filter = where ? ` WHERE ${printSql(where, naming)}` : '';
      return `CREATE UNIQUE INDEX ON ${name} (${list(columns, naming)})${filter}`;
    }),
    foreignKeys: foreignKeys.map((key) => {
      const { from, target, to } = referenceOf(key);
      return (
        `ALTER TABLE ${name} ADD FOREIGN KEY (${list(from, naming)}) ` +
        `REFERENCES ${tableName(target)} (${list(to, namingOf(target, casingOf(target, casings)))}) ` +
        `ON UPDATE ${key.onUpdate ?? 'no action'} ON DELETE ${key.onDelete ?? 'no action'}`
      );
    }),
  };
}

/** Columns, or the expressions of an index. */
function list(parts: Untyped[], naming: Naming): string {
  return parts
    .map((part) => (kindOf(part) === 'SQL' ? printSql(part, naming) : naming(part.name)))
    .join(', ');
}

function enumsOf(values: unknown[], tables: TableObject[]): Definitions['shared'] {
  const columns = tables.flatMap((table) => Object.values(table[COLUMNS]));
  const enums = [...values, ...columns.map((column) => elementOf(column).enum)].filter(isEnum);
  return enums.map(({ schema, enumName, enumValues }) => ({
    schema: quoteName(schema ?? 'public'),
    name: qualify(schema, enumName),
    members: enumValues,
    statement: `CREATE TYPE ${qualify(schema, enumName)} AS ENUM (${enumValues.map(quoteText)})`,
  }));
}

function sequencesOf(values: Untyped[]): Definitions['shared'] {
  return values
    .filter((value) => kindOf(value) === 'PgSequence')
    .map(({ schema, seqName, seqOptions }) => ({
      schema: quoteName(schema ?? 'public'),
      name: qualify(schema, seqName),
      statement: `CREATE SEQUENCE ${qualify(schema, seqName)} ${sequenceClauses(seqOptions)}`,
    }));
}
