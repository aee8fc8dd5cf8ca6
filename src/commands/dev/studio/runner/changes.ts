import { isDeepStrictEqual } from 'node:util';
import type { Queryable } from '@rocicorp/zero/server';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import type { Row, TableChanges } from '../protocol/jobs.ts';
import type { App } from './loadApp.ts';

const MOST_SHOWN = 100;

/** The counters may still hold earlier transactions of the connection, which only costs time. */
const WRITTEN_TABLES = `
  SELECT format('%I.%I', stat.schemaname, stat.relname) AS part, nspname::text AS schema, root.relname::text AS name,
    to_json(ARRAY(SELECT attname FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY(indkey)
      WHERE indrelid = relid AND indisprimary ORDER BY attnum)) AS key
  FROM pg_stat_xact_user_tables stat
  JOIN pg_class root ON root.oid = coalesce(pg_partition_root(relid), relid)
  JOIN pg_namespace ON pg_namespace.oid = root.relnamespace
  WHERE root.relpersistence <> 't'
    AND (n_tup_ins + n_tup_upd + n_tup_del > 0 OR NOT current_setting('track_counts')::boolean)
  ORDER BY 2, 3, 1`;

/** A visible row whose writer has not committed is this transaction's, also from a savepoint. */
const IS_OURS = `CASE WHEN age(t.xmin) <= 0 THEN
  pg_xact_status((pg_current_xact_id()::text::bigint - age(t.xmin))::text::xid8) = 'in progress' END`;

interface Written {
  part: string;
  schema: string;
  name: string;
  key: string[];
}

/**
 * What an open transaction has changed, with what cascades and triggers did. Postgres keeps both
 * versions of each row until the end, so nothing has to be set up or read beforehand.
 */
export async function changesOf(app: App, inside: Queryable): Promise<TableChanges[]> {
  const ask = async (text: string, values: unknown[] = []): Promise<Untyped[]> => [
    ...(await inside.query(text, values)),
  ];
  const changes: TableChanges[] = [];
  for (const written of (await ask(WRITTEN_TABLES)) as Written[]) {
    const from = `FROM ONLY ${written.part} t`;
    const after = await ask(`SELECT to_json(t.*) AS row ${from} WHERE ${IS_OURS}`);
    const before = await app.outside.begin(async (outside) => {
      // After a TRUNCATE, this would wait for the very transaction that waits for it.
      await outside.unsafe("SET LOCAL lock_timeout = '2s'");
      const touched = `SELECT coalesce(array_agg(t.ctid), '{}')::text AS ids ${from} WHERE t.xmax::text <> '0'`;
      const [{ ids }] = (await outside.unsafe(touched)) as Untyped;
      // `xmax` also marks a row that was only locked, which the transaction still sees.
      const [{ gone }] = await ask(
        `SELECT ARRAY(SELECT unnest($1::text::tid[]) EXCEPT
          SELECT t.ctid ${from} WHERE t.ctid = ANY($1::text::tid[]))::text AS gone`,
        [ids],
      );
      const text = `SELECT to_json(t.*) AS row ${from} WHERE t.ctid = ANY($1::text::tid[])`;
      return outside.unsafe(text, [gone]);
    });
    changes.push(pairUp(app, written, rowsOf(before), rowsOf(after)));
  }
  return changes.filter(({ rows }) => rows.length > 0);
}

function rowsOf(result: readonly Untyped[]): Row[] {
  return result.map(({ row }) => row);
}

/** Joins the two versions of each row by its key, under the names that the app's code uses. */
function pairUp({ tables }: App, written: Written, before: Row[], after: Row[]): TableChanges {
  const { schema, name } = written;
  const table = tables.find((it) => it.serverSchema === schema && it.serverName === name);
  const columns = [...(table?.columns ?? []), ...(table?.hiddenColumns ?? [])];
  const names = new Map(columns.map(({ serverName, key }) => [serverName, key]));
  const rename = (row: Row): Row =>
    Object.fromEntries(Object.entries(row).map(([it, value]) => [names.get(it) ?? it, value]));
  const key = table?.primaryKey ?? written.key;

  const pairs = new Map<unknown, TableChanges['rows'][number]>();
  for (const [side, rows] of Object.entries({ before, after })) {
    for (const row of rows.map(rename)) {
      const id = key.length > 0 ? JSON.stringify(key.map((column) => row[column])) : row;
      pairs.set(id, { ...pairs.get(id), [side]: row });
    }
  }
  const rows = [...pairs.values()].filter((pair) => !isDeepStrictEqual(pair.before, pair.after));
  return {
    table: table?.key ?? `${schema}.${name}`,
    key,
    rows: rows.slice(0, MOST_SHOWN),
    hasMore: rows.length > MOST_SHOWN,
  };
}
