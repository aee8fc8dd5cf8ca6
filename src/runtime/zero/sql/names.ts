import type { TableSchema } from '@rocicorp/zero';
import { quoteName } from '../../drizzle/sqlText.ts';

export function serverNameOf(table: TableSchema): string {
  return table.serverName ?? table.name;
}

/** As in Zero's own writes, a table that names no schema is found along the search path. */
export function qualifyTable(table: TableSchema): string {
  return serverNameOf(table).split('.').map(quoteName).join('.');
}
