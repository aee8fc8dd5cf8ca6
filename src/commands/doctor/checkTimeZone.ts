import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Table } from '../../model/table.ts';
import { type Catalog, type DatabaseColumn, syncedColumns } from './catalog.ts';
import { namesOf, note } from './finding.ts';

/**
 * zerogen's own transactions do not depend on the zone. But other writers store `now()` as local
 * time in a column that has no zone, and Zero reads that as UTC.
 */
export function checkTimeZone(tables: Table[], catalog: Catalog): Diagnostic[] {
  const columns = syncedColumns(tables, catalog).filter(({ actual }) => takesLocalTime(actual));
  if (catalog.isUtc || columns.length === 0) return [];
  return [
    note(
      'time-zone',
      `The database's time zone is ${catalog.timeZone}. So \`now()\` in a write outside zerogen's mutations stores local time in ${namesOf(columns)}, which clients read as UTC.`,
      `Run \`ALTER DATABASE ${catalog.sqlName} SET timezone = 'UTC'\`, or use \`timestamp with time zone\`.`,
    ),
  ];
}

function takesLocalTime({ typeName, defaultSql }: DatabaseColumn): boolean {
  if (/AT TIME ZONE|\btimezone\(/i.test(defaultSql ?? '')) return false;
  const readsClock = /\bnow\(|\b(?:current_|local)(?:date|time)|_timestamp\(/i.test(
    defaultSql ?? '',
  );
  return typeName === 'timestamp' || (readsClock && ['date', 'time'].includes(typeName));
}
