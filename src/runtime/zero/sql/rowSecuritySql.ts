import type { TableSchema } from '@rocicorp/zero';
import { type Catalog, ConditionSql } from './conditionSql.ts';
import { qualifyTable } from './names.ts';
import { keySql } from './writeSql.ts';

/**
 * For an update or a delete that changed no row: `blocked` tells whether row-level security may be
 * why. It is not if the row is surely missing, or if the table's policies let every row through.
 */
export function blockedSql(
  catalog: Catalog,
  table: TableSchema,
  kind: 'update' | 'delete',
  row: Record<string, unknown>,
): [text: string, values: unknown[]] {
  const sql = new ConditionSql(catalog);
  const source = sql.source(table.name);
  const oid = `${sql.parameter(qualifyTable(table))}::text::regclass::oid`;
  const passesAll = (command: string): string => `(
    SELECT coalesce(bool_or(polpermissive AND is_true) AND bool_and(polpermissive OR is_true), false)
    FROM (SELECT *, pg_get_expr(polqual, polrelid) = 'true' AS is_true FROM pg_policy) policy
    WHERE polrelid = ${oid} AND polcmd IN ('*', '${command}') AND polqual IS NOT NULL
      AND EXISTS (SELECT FROM unnest(polroles) id WHERE id = 0 OR pg_has_role(id, 'USAGE')))`;
  const exists = `EXISTS (SELECT FROM ${source.from} WHERE ${keySql(sql, source, row)})`;
  const text = `SELECT row_security_active(${oid})
    AND NOT (${passesAll('r')} AND (${passesAll(kind === 'update' ? 'w' : 'd')} OR NOT ${exists}))
    AS blocked`;
  return [text, sql.values];
}
