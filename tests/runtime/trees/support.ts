import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { createDatabase } from '../../support/database.ts';
import { PAGES, setUpSql } from './setUp.ts';

export { PAGES, setUpSql };

export const pagesTable = (foreignKey = 'REFERENCES pages ON UPDATE CASCADE ON DELETE CASCADE') =>
  `CREATE TABLE pages (id text PRIMARY KEY, parent_id text ${foreignKey}, restricted boolean, title text);`;

/** Walks up from each row, where the product's own comparison walks down. */
const WRONG_LINKS = `WITH RECURSIVE up AS (
    SELECT id AS descendant_id, 0 AS depth, id, parent_id, restricted FROM pages
    UNION ALL SELECT descendant_id, depth + 1, p.id, p.parent_id, p.restricted
    FROM up JOIN pages p ON p.id = up.parent_id WHERE up.restricted IS NOT TRUE AND depth < 1000)
  SELECT descendant_id, depth, id AS wanted, ancestor_id AS stored
  FROM up FULL JOIN _zerogen.pages_links USING (descendant_id, depth)
  WHERE id IS DISTINCT FROM ancestor_id LIMIT 10`;

export async function connectTo(url: string) {
  const client = new pg.Client(url);
  await client.connect();
  onTestFinished(() => client.end());
  const notices: string[] = [];
  client.on('notice', ({ message }) => notices.push(message!));
  const sql = async (text: string, values?: unknown[]): Promise<any[]> =>
    [await client.query(text, values)].flat().at(-1)!.rows;
  return {
    url,
    client,
    notices,
    sql,
    expectExactLinks: async () => expect(await sql(WRONG_LINKS)).toEqual([]),
    /** The row's chain, nearest first. */
    chainOf: async (id: string) =>
      (
        await sql(
          'SELECT ancestor_id FROM _zerogen.pages_links WHERE descendant_id = $1 ORDER BY depth',
          [id],
        )
      )
        .map((it) => it.ancestor_id)
        .join(' '),
  };
}

export type Connection = Awaited<ReturnType<typeof connectTo>>;

export const ROWS = `INSERT INTO pages (id, parent_id) VALUES
  ('c', 'b'), ('b', 'a'), ('a', NULL), ('y', 'x'), ('x', NULL);`;

/** A new database with the chains `c b a` and `y x`, unless `tables` says otherwise. */
export async function openTree(tables = pagesTable() + ROWS) {
  const db = await connectTo(await createDatabase());
  await db.sql(tables);
  await db.sql(setUpSql());
  return db;
}

/** Resolves once this many connections to the database wait for a lock. */
export async function untilWaiting(db: Pick<Connection, 'sql'>, count = 1) {
  const waiting = `SELECT FROM pg_locks JOIN pg_stat_get_activity(NULL) USING (pid) WHERE NOT granted
    AND datid = (SELECT oid FROM pg_database WHERE datname = current_database())`;
  const look = async () => (await db.sql(`SELECT pg_stat_clear_snapshot(); ${waiting}`)).length;
  await expect.poll(look, { timeout: 20_000, interval: 10 }).toBe(count);
}
