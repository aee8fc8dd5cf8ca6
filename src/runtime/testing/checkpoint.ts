import type { PGlite } from '@electric-sql/pglite';
import { quoteText } from '../drizzle/sqlText.ts';

/** Read from the catalog, to include what `afterTables` made. Generated columns fill themselves. */
const RELATIONS = `
  SELECT format('%I.%I', nspname, relname) AS name, relkind = 'S' AS "isSequence",
    string_agg(quote_ident(attname), ', ') AS columns
  FROM pg_class
  JOIN pg_namespace ON pg_namespace.oid = relnamespace
  JOIN pg_attribute ON attrelid = pg_class.oid
  WHERE relkind IN ('r', 'S') AND nspname !~ '^(pg_|information_schema$)'
    AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
  GROUP BY 1, 2`;

interface Relation {
  name: string;
  isSequence: boolean;
  columns: string;
}

/** Notes every row and sequence, and gives a function that brings them back. */
export async function checkpoint(db: PGlite): Promise<() => Promise<void>> {
  // A replica fires no triggers and checks no foreign keys, so the order does not matter.
  const script = ['SET LOCAL session_replication_role = replica'];
  for (const relation of (await db.query<Relation>(RELATIONS)).rows) {
    script.push(await (relation.isSequence ? sequenceScript : tableScript)(db, relation));
  }
  return () => db.transaction(async (tx) => void (await tx.exec(script.join(';\n'))));
}

async function tableScript(db: PGlite, { name, columns }: Relation): Promise<string> {
  const rows = await valueOf(db, `SELECT array_agg(ROW(t.*)::${name})::text FROM ONLY ${name} t`);
  const empty = `DELETE FROM ONLY ${name}`;
  if (rows === null) return empty;
  return `${empty}; INSERT INTO ${name} (${columns}) OVERRIDING SYSTEM VALUE
    SELECT ${columns} FROM unnest(${quoteText(rows)}::${name}[])`;
}

async function sequenceScript(db: PGlite, { name }: Relation): Promise<string> {
  const state = await valueOf(db, `SELECT last_value || ', ' || is_called FROM ${name}`);
  return `SELECT setval(${quoteText(name)}, ${state})`;
}

async function valueOf(db: PGlite, query: string): Promise<string | null> {
  const { rows } = await db.query<[string | null]>(query, [], { rowMode: 'array' });
  return rows[0]![0];
}
