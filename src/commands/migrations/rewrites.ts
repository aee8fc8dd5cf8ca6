import type { Query } from './query.ts';
import { NAME, QUALIFIED_NAME } from './statements.ts';

const RENAME_LABEL = new RegExp(
  String.raw`^ALTER\s+TYPE\s+(${QUALIFIED_NAME})\s+RENAME\s+VALUE\s`,
  'i',
);

const SET_EXPRESSION = new RegExp(
  String.raw`^ALTER\s+TABLE\s+(?:ONLY\s+)?(${QUALIFIED_NAME})\s+` +
    String.raw`ALTER\s+(?:COLUMN\s+)?(${NAME})\s+SET\s+EXPRESSION\s`,
  'i',
);

/** The columns whose values a statement changes without replicating that. `id` is the table's oid. */
export async function rewrittenBy(
  query: Query,
  statement: string,
): Promise<{ id: string; column: string }[]> {
  const columns = 'SELECT attrelid::text AS id, attname AS column FROM pg_attribute';
  const [, type] = RENAME_LABEL.exec(statement) ?? [];
  if (type) {
    const types = 'SELECT unnest(ARRAY[oid, typarray]) FROM pg_type WHERE oid = to_regtype($1)';
    return query(`${columns} WHERE atttypid IN (${types})`, [type]);
  }
  const [, table, , , column] = SET_EXPRESSION.exec(statement) ?? [];
  if (!table) return [];
  const condition = 'attrelid = to_regclass($1) AND attname = (parse_ident($2))[1]::name';
  return query(`${columns} WHERE ${condition}`, [table, column!]);
}
