import { quoteText } from '../../drizzle/sqlText.ts';
import type { Untyped } from '../../zero/untyped.ts';

/** Read from the catalog, to include what `afterTables` made. Generated columns fill themselves. */
const RELATIONS = `
  SELECT format('%I.%I', nspname, relname) AS name, nspname AS schema, relname AS "bareName",
    relkind = 'S' AS "isSequence", string_agg(quote_ident(attname), ', ') AS columns
  FROM pg_class
  JOIN pg_namespace ON pg_namespace.oid = relnamespace
  JOIN pg_attribute ON attrelid = pg_class.oid
  WHERE relkind IN ('r', 'S') AND nspname !~ '^(pg_|information_schema$)'
    AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
  GROUP BY 1, 2, 3, 4 ORDER BY 1`;

/** The test database, outside any mutation. */
export interface Session {
  /** Runs one or several statements, as one transaction. */
  exec(text: string): Promise<{ rows: Untyped[] }[]>;
  query<Row>(text: string, values?: unknown[]): Promise<{ rows: Row[] }>;
}

export interface Relation {
  name: string;
  schema: string;
  bareName: string;
  isSequence: boolean;
  columns: string;
}

/** All that a table or a sequence holds. An empty table has `null`. */
export type Content = string | null;

export async function listRelations(db: Session): Promise<Relation[]> {
  return (await db.query<Relation>(RELATIONS)).rows;
}

/** Notes every row and sequence, and gives a function that brings them back. */
export async function checkpoint(db: Session): Promise<() => Promise<void>> {
  const relations = await listRelations(db);
  const contents = await readContents(db, contentsQuery(relations));
  return () =>
    writeContents(
      db,
      relations.map((relation, at) => [relation, contents[at]!]),
    );
}

function contentsQuery(relations: Relation[]): string {
  const parts = relations.map(({ name, isSequence }) =>
    isSequence
      ? `(SELECT last_value || ', ' || is_called FROM ${name})`
      : `(SELECT array_agg(ROW(t.*)::${name})::text FROM ONLY ${name} t)`,
  );
  return `SELECT to_json(ARRAY[${parts.join(', ')}]::text[]) AS contents`;
}

async function readContents(db: Session, statement: string): Promise<Content[]> {
  const [result] = await db.exec(statement);
  return result!.rows[0]!.contents;
}

export async function writeContents(db: Session, contents: [Relation, Content][]): Promise<void> {
  // A replica fires no triggers and checks no foreign keys, so the order does not matter.
  const script = ['SET LOCAL session_replication_role = replica', ...contents.map(refill)];
  // Statements that are sent together are one transaction.
  await db.exec(script.join(';\n'));
}

function refill([{ name, columns, isSequence }, content]: [Relation, Content]): string {
  if (isSequence) return `SELECT setval(${quoteText(name)}, ${content})`;
  const empty = `DELETE FROM ONLY ${name}`;
  if (content === null) return empty;
  return `${empty}; INSERT INTO ${name} (${columns}) OVERRIDING SYSTEM VALUE
    SELECT ${columns} FROM unnest(${quoteText(content)}::${name}[])`;
}
