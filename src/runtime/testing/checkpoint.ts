import type { PGlite } from '@electric-sql/pglite';

const IS_APP_SCHEMA = `!~ '^(pg_|information_schema$)'`;

/** For each table, a query that gives the statements which put its present rows back. */
const TABLE_QUERIES = `
  SELECT format(
    'SELECT %L || CASE WHEN count(*) = 0 THEN '''' ELSE %L || quote_literal(array_agg(ROW(t.*)::%s)) || %L END FROM ONLY %3$s t',
    format('DELETE FROM ONLY %s;', name),
    format('INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE SELECT %2$s FROM unnest(', name, columns),
    name,
    format('::%s[]);', name)
  ) AS query
  FROM (
    SELECT format('%I.%I', nspname, relname) AS name, string_agg(quote_ident(attname), ', ') AS columns
    FROM pg_class
    JOIN pg_namespace ON pg_namespace.oid = relnamespace
    JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relkind = 'r' AND nspname ${IS_APP_SCHEMA}
      AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    GROUP BY 1
  ) tables`;

const SEQUENCE_STATEMENTS = `
  SELECT format(
    'SELECT setval(%L, %s, %L);',
    format('%I.%I', schemaname, sequencename),
    coalesce(last_value, start_value),
    last_value IS NOT NULL
  ) AS statement
  FROM pg_sequences`;

/** Notes every row and sequence, and gives a function that brings them back. */
export async function checkpoint(db: PGlite): Promise<() => Promise<void>> {
  const queries = await db.query<{ query: string }>(TABLE_QUERIES);
  const { rows } = await db.query<{ statement: string }>(
    [SEQUENCE_STATEMENTS, ...queries.rows.map(({ query }) => query)].join(' UNION ALL '),
  );
  const script = rows.map(({ statement }) => statement).join('\n');
  return () =>
    db.transaction(async (tx) => {
      // A replica fires no triggers and checks no foreign keys, so the order does not matter.
      await tx.exec(`SET LOCAL session_replication_role = replica;\n${script}`);
    });
}
