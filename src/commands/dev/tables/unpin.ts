import { quoteName } from '../../../runtime/drizzle/sqlText.ts';
import type { Query } from './catalog.ts';

const NAME = '"(?:[^"]|"")*"';
const PINNED = new RegExp(
  `^ALTER TABLE (${NAME}(?:\\.${NAME})?) ` +
    `(?:DROP COLUMN (?:IF EXISTS )?(${NAME})|ALTER COLUMN (${NAME}) SET DATA TYPE)`,
  'i',
);

/**
 * Postgres will not drop a column that a publication lists, nor change its type. So this takes the
 * column that `statement` needs out of ours. The publication's own SQL puts back what remains.
 */
export async function unpin(statement: string, publication: string, query: Query): Promise<void> {
  const [, table, dropped, altered] = PINNED.exec(statement) ?? [];
  if (!table) return;
  const [listed] = await query(
    `SELECT ' WHERE (' || pg_get_expr(prqual, prrelid) || ')' AS filter,
       (SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute
        WHERE attrelid = prrelid AND attnum = ANY (prattrs) AND attnum <> pinned.attnum) AS others
     FROM pg_publication_rel JOIN pg_publication p ON p.oid = prpubid
       JOIN pg_attribute pinned ON pinned.attrelid = prrelid AND pinned.attnum = ANY (prattrs)
     WHERE pubname = $1 AND prrelid = to_regclass($2) AND pinned.attname = (parse_ident($3))[1]::name`,
    [publication, table, (dropped ?? altered)!],
  );
  if (!listed) return;
  const alter = `ALTER PUBLICATION ${quoteName(publication)}`;
  await query(`${alter} DROP TABLE ${table}`);
  // A row filter that was added by hand must not get lost on the way.
  if (listed.others && listed.filter) {
    await query(`${alter} ADD TABLE ${table} (${listed.others})${listed.filter}`);
  }
}
