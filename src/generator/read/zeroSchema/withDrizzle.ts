import type { Project } from '../../../model/project.ts';
import type { Column, HiddenColumn, HiddenTable, Table } from '../../../model/table.ts';
import { compareText } from '../../../support/text.ts';
import type { StoredTable } from '../drizzle/tables/storedTables.ts';

type DrizzleTables = Pick<Project, 'tables' | 'hiddenTables'> & { stored: StoredTable[] };

type Named = Pick<Table, 'serverSchema' | 'serverName'>;

/** The hand-written name of a column that Drizzle has, or undefined when it is not synced. */
type ColumnNames = (drizzleKey: string) => string | undefined;

/**
 * Adds what Drizzle knows of the same Postgres tables to the hand-written ones: SQL types, indexes
 * and foreign keys. What only Drizzle has counts as hidden.
 */
export function withDrizzle(written: Table[], drizzle: DrizzleTables): DrizzleTables {
  const writtenOf = new Map(drizzle.tables.map((it) => [it.key, findSame(it, written)]));
  const namesIn =
    (tableKey: string): ColumnNames =>
    (key) => {
      const { columns = [] } = drizzle.tables.find((it) => it.key === tableKey) ?? {};
      const { serverName } = columns.find((it) => it.key === key) ?? {};
      return writtenOf.get(tableKey)?.columns.find((it) => it.serverName === serverName)?.key;
    };
  const unsynced = [...drizzle.tables.map(hiddenTable), ...drizzle.hiddenTables];

  return {
    tables: written.map((table) => {
      const known = findSame(table, drizzle.tables);
      return known ? mergeTable(table, known, namesIn(known.key)) : table;
    }),
    hiddenTables: unsynced
      .filter((table) => !findSame(table, written))
      .sort((a, b) => compareText(a.key, b.key)),
    stored: drizzle.stored.map((table): StoredTable => {
      const keyOf = (key: string): string => writtenOf.get(key)?.key ?? key;
      const keysOf = (keys: string[], tableKey = table.key): string[] =>
        keys.map((key) => namesIn(tableKey)(key) ?? key);
      return {
        ...table,
        key: keyOf(table.key),
        isSynced: writtenOf.get(table.key) !== undefined,
        columns: table.columns.map((it) => ({ ...it, key: keysOf([it.key])[0]! })),
        uniqueKeys: table.uniqueKeys.map((keys) => keysOf(keys)),
        links: table.links.map((link) => ({
          ...link,
          from: keysOf(link.from),
          target: keyOf(link.target),
          to: keysOf(link.to, link.target),
        })),
      };
    }),
  };
}

function findSame<Other extends Named>(table: Named, others: Other[]): Other | undefined {
  return others.find(
    (it) => it.serverSchema === table.serverSchema && it.serverName === table.serverName,
  );
}

function mergeTable(table: Table, known: Table, nameOf: ColumnNames): Table {
  const isSynced = ({ serverName }: Column | HiddenColumn): boolean =>
    table.columns.some((it) => it.serverName === serverName);
  return {
    ...table,
    columns: table.columns.map((column) => {
      const same = known.columns.find((it) => it.serverName === column.serverName);
      if (same?.type !== column.type || !same.sqlType) return column;
      const { sqlType, shape, generated } = same;
      return { ...column, sqlType, shape, ...(generated && { generated }) };
    }),
    hiddenColumns: [...known.columns.map(hiddenColumn), ...known.hiddenColumns].filter(
      (column) => !isSynced(column),
    ),
    ...(known.casing && { casing: known.casing }),
    ...(known.indexes && {
      indexes: known.indexes.map((index) => ({
        ...index,
        columns: index.columns.map((column) => {
          if (column.key === null) return column;
          const key = nameOf(column.key);
          return key === undefined ? { ...column, hidden: true } : { ...column, key };
        }),
      })),
    }),
  };
}

function hiddenColumn({ key, serverName, sqlType = '', nullable }: Column): HiddenColumn {
  return { key, serverName, sqlType, nullable, reason: 'config' };
}

function hiddenTable({ key, serverSchema, serverName, casing }: Table): HiddenTable {
  return { key, serverSchema, serverName, ...(casing && { casing }), reason: 'config' };
}
