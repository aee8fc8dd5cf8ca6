import type { Untyped } from '../core/untyped.ts';
import { type Casing, inferCasing, type Naming, namingOf } from './naming.ts';
import { elementOf, fromDrizzleColumn, sequenceClauses } from './drizzleColumn.ts';
import {
  buildersOf,
  COLUMNS,
  type DrizzleTable,
  type ForeignKey,
  foreignKeysOf,
  isEnum,
  isTable,
  kindOf,
  printSql,
  SCHEMA,
  tableName,
} from './drizzleObjects.ts';
import { qualify, quoteName, quoteText } from './sqlText.ts';
import type { Definitions, Table } from './tables.ts';

/** Reads the exports of a Drizzle schema, of 0.x or 1.0. */
export function fromDrizzle(exports: object, synced: Table[], given: Casing): Definitions {
  const values = Object.values(exports);
  const found = new Map(values.filter(isTable).map((table) => [tableName(table), table]));
  if (found.size === 0) {
    throw new Error("`drizzle` holds no Postgres table. Pass `import * as tables from '...'`.");
  }
  // The map grows as it is read, so a table that only a foreign key names is created too.
  for (const table of found.values()) {
    for (const target of foreignKeysOf(table).map(targetOf)) {
      if (!found.has(tableName(target))) found.set(tableName(target), target);
    }
  }
  const tables = [...found.values()];
  const casing = given ?? inferCasing(tables, synced);
  const keysOf = (table: DrizzleTable): string[] =>
    Object.entries(exports).flatMap(([key, value]) => (value === table ? [key] : []));
  return {
    tables: tables.map((table) => toTable(table, keysOf(table), casing)),
    shared: [...enumsOf(values, tables), ...sequencesOf(values)],
  };
}

function toTable(table: DrizzleTable, keys: string[], casing: Casing): Table {
  const naming = namingOf(table, casing);
  const name = tableName(table);
  return {
    keys,
    schema: quoteName(table[SCHEMA] ?? 'public'),
    name,
    columns: Object.entries(table[COLUMNS]).map(([key, c]) => fromDrizzleColumn(key, c, naming)),
    constraints: constraintsOf(table, naming),
    // Other indexes change no outcome.
    uniqueIndexes: buildersOf(table, 'PgIndexBuilder')
      .filter(({ config }) => config.unique)
      .map(({ config: { columns, where } }) => {
        const filter = where ? ` WHERE ${printSql(where, naming)}` : '';
        return `CREATE UNIQUE INDEX ON ${name} (${list(columns, naming)})${filter}`;
      }),
    foreignKeys: foreignKeysOf(table).map((key) => {
      const { columns, foreignColumns } = key.reference();
      const target = targetOf(key);
      return (
        `ALTER TABLE ${name} ADD FOREIGN KEY (${list(columns, naming)}) ` +
        `REFERENCES ${tableName(target)} (${list(foreignColumns, namingOf(target, casing))}) ` +
        `ON UPDATE ${key.onUpdate ?? 'no action'} ON DELETE ${key.onDelete ?? 'no action'}`
      );
    }),
  };
}

function constraintsOf(table: DrizzleTable, naming: Naming): string[] {
  const columns = Object.values(table[COLUMNS]);
  const primaryKey = [
    ...columns.filter((column) => column.primary),
    ...buildersOf(table, 'PgPrimaryKeyBuilder').flatMap((key) => key.columns),
  ];
  const unique = (of: unknown[], nullsAreEqual: boolean): string =>
    `UNIQUE ${nullsAreEqual ? 'NULLS NOT DISTINCT ' : ''}(${list(of, naming)})`;
  return [
    ...(primaryKey.length > 0 ? [`PRIMARY KEY (${list(primaryKey, naming)})`] : []),
    ...columns
      .filter((column) => column.isUnique)
      .map((column) => unique([column], column.uniqueType === 'not distinct')),
    ...buildersOf(table, 'PgUniqueConstraintBuilder').map((key) =>
      unique(key.columns, key.nullsNotDistinctConfig),
    ),
    ...buildersOf(table, 'PgCheckBuilder').map(
      ({ name, value }) => `CONSTRAINT ${quoteName(name)} CHECK (${printSql(value, naming)})`,
    ),
  ];
}

/** Columns, or the expressions of an index. */
function list(parts: Untyped[], naming: Naming): string {
  return parts
    .map((part) => (kindOf(part) === 'SQL' ? printSql(part, naming) : naming(part.name)))
    .join(', ');
}

function targetOf(key: ForeignKey): DrizzleTable {
  return key.reference().foreignColumns[0]!.table;
}

function enumsOf(values: unknown[], tables: DrizzleTable[]): Definitions['shared'] {
  const columns = tables.flatMap((table) => Object.values(table[COLUMNS]));
  const enums = [...values, ...columns.map((column) => elementOf(column).enum)].filter(isEnum);
  return enums.map(({ schema, enumName, enumValues }) => ({
    schema: quoteName(schema ?? 'public'),
    statement: `CREATE TYPE ${qualify(schema, enumName)} AS ENUM (${enumValues.map(quoteText)})`,
  }));
}

function sequencesOf(values: Untyped[]): Definitions['shared'] {
  return values
    .filter((value) => kindOf(value) === 'PgSequence')
    .map(({ schema, seqName, seqOptions }) => ({
      schema: quoteName(schema ?? 'public'),
      statement: `CREATE SEQUENCE ${qualify(schema, seqName)} ${sequenceClauses(seqOptions)}`,
    }));
}
