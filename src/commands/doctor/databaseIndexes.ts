import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import type { Table } from '../../model/table.ts';
import type { UsableIndex } from '../performance/missingIndexes.ts';
import type { Catalog } from './catalog.ts';

/** Those that zero-cache copies, when only the synced columns are published. */
export function databaseIndexes(table: Table, catalog: Catalog): UsableIndex[] | undefined {
  return catalog.tables.get(sqlTable(table))?.indexes.flatMap(({ columns, unique }) => {
    const synced = columns.flatMap(({ name, direction }) => {
      const key = table.columns.find(({ serverName }) => serverName === name)?.key;
      return key === undefined ? [] : { key, direction };
    });
    return synced.length === columns.length ? { columns: synced, unique } : [];
  });
}
