import type { Queryable } from '@rocicorp/zero/server';
import { quoteName } from '../../../../runtime/drizzle/sqlText.ts';
import { isTreeStorage } from '../../../../runtime/trees/trees.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import type { Cells } from '../protocol/cells.ts';
import type { TableChanges } from '../protocol/jobs.ts';
import type { App } from './loadApp.ts';
import { CELL_SETTINGS, type CellColumn, cellsSql, toCells } from './rows/cells.ts';

const MAX_SHOWN = 100;

/** The counters may still hold earlier transactions of the connection, which only costs time. */
const WRITTEN_TABLES = `
  SELECT json_build_object(
    'part', format('%I.%I', stat.schemaname, stat.relname), 'schema', nspname, 'name', root.relname,
    'key', ARRAY(SELECT attname FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY(indkey)
      WHERE indrelid = relid AND indisprimary ORDER BY attnum),
    'columns', ARRAY(SELECT json_build_array(attname, format_type(atttypid, NULL)) FROM pg_attribute
      WHERE attrelid = relid AND attnum > 0 AND NOT attisdropped ORDER BY attnum))::text AS found
  FROM pg_stat_xact_user_tables stat
  JOIN pg_class root ON root.oid = coalesce(pg_partition_root(relid), relid)
  JOIN pg_namespace ON pg_namespace.oid = root.relnamespace
  WHERE root.relpersistence <> 't'
    AND (n_tup_ins + n_tup_upd + n_tup_del > 0 OR NOT current_setting('track_counts')::boolean)
  ORDER BY nspname, root.relname, stat.relname`;

/** A visible row whose writer has not committed is this transaction's, also from a savepoint. */
const IS_OURS = `CASE WHEN age(t.xmin) <= 0 THEN
  pg_xact_status((pg_current_xact_id()::text::bigint - age(t.xmin))::text::xid8) = 'in progress' END`;

interface Written {
  part: string;
  schema: string;
  name: string;
  key: string[];
  columns: [name: string, type: string][];
}

interface Described extends Pick<TableChanges, 'table' | 'key'> {
  part: string;
  columns: CellColumn[];
}

/** One version of a row. */
interface Version {
  place: string;
  /** Its key, or its place if the table has none. */
  id: string;
  hash: string;
}

type Ask = (text: string, values?: unknown[]) => Promise<Untyped[]>;

/**
 * What an open transaction has changed, with what cascades and triggers did. Postgres keeps both
 * versions of each row until the end, so nothing has to be set up or read beforehand.
 */
export async function changesOf(app: App, transaction: Queryable): Promise<TableChanges[]> {
  const inside: Ask = async (text, values = []) => [...(await transaction.query(text, values))];
  await inside(CELL_SETTINGS);
  const changes: TableChanges[] = [];
  for (const { found } of await inside(WRITTEN_TABLES)) {
    const written = describe(app, JSON.parse(found));
    if (!written) continue;
    const ofTable = await app.outside.begin(async (other) => {
      // After a TRUNCATE, this would wait for the very transaction that waits for it.
      await other.unsafe(`${CELL_SETTINGS}, set_config('lock_timeout', '2s', true)`);
      const outside: Ask = (text, values) => other.unsafe(text, values as Untyped);
      return changesIn(written, inside, outside);
    });
    changes.push(ofTable);
  }
  return changes.filter(({ count }) => count > 0);
}

async function changesIn(written: Described, inside: Ask, outside: Ask): Promise<TableChanges> {
  const { table, key, columns } = written;
  const from = `FROM ONLY ${written.part} t`;
  const isListed = 't.ctid = ANY($1::text::tid[])';
  const keyColumns = columns.filter(({ name }) => key.includes(name));
  const versions = `SELECT t.ctid::text AS place, md5(ROW(t.*)::text) AS hash,
    ${key.length > 0 ? cellsSql('t', keyColumns) : 't.ctid::text'} AS id ${from}`;

  const touched = `SELECT coalesce(array_agg(t.ctid), '{}')::text AS ids ${from} WHERE t.xmax::text <> '0'`;
  const [{ ids }] = await outside(touched);
  // `xmax` also marks a row that was only locked, which the transaction still sees.
  const [{ gone }] = await inside(
    `SELECT ARRAY(SELECT unnest($1::text::tid[]) EXCEPT SELECT t.ctid ${from} WHERE ${isListed})::text AS gone`,
    [ids],
  );
  const pairs = new Map<string, { before?: Version; after?: Version }>();
  for (const before of await outside(`${versions} WHERE ${isListed}`, [gone])) {
    pairs.set(before.id, { before });
  }
  for (const after of await inside(`${versions} WHERE ${IS_OURS}`)) {
    pairs.set(after.id, { ...pairs.get(after.id), after });
  }
  const changed = [...pairs.values()].filter(({ before, after }) => before?.hash !== after?.hash);

  // A cascade may take a whole table along, so only the rows that are shown are read in full.
  const shown = changed.slice(0, MAX_SHOWN);
  const read = async (ask: Ask, side: 'before' | 'after'): Promise<(Cells | undefined)[]> => {
    const places = shown.flatMap((pair) => (pair[side] ? `"${pair[side].place}"` : []));
    const text = `SELECT t.ctid::text AS place, ${cellsSql('t', columns)} AS cells ${from} WHERE ${isListed}`;
    const found = await ask(text, [`{${places.join(',')}}`]);
    const cells = new Map(found.map((it) => [it.place, toCells(columns, it.cells)]));
    return shown.map((pair) => cells.get(pair[side]?.place));
  };
  const [before, after] = [await read(outside, 'before'), await read(inside, 'after')];
  const rows = shown.map((_, at) => ({ before: before[at], after: after[at] }));
  return { table, key, rows, count: changed.length };
}

/** The table and its columns under the names that the app's code uses. */
function describe({ tables, runtime }: App, written: Written): Described | undefined {
  const { part, schema, name } = written;
  const table = tables.find((it) => it.serverSchema === schema && it.serverName === name);
  // A tree's links are synced, and its other table is only the triggers' own record.
  if (!table && isTreeStorage(schema, name)) return undefined;
  const known = [...(table?.columns ?? []), ...(table?.hiddenColumns ?? [])];
  const synced = (table && runtime.sql.knownTypes?.columns[table.key]) ?? {};
  const columns = written.columns.map(([column, type]): CellColumn => {
    const name = known.find(({ serverName }) => serverName === column)?.key ?? column;
    if (Object.hasOwn(synced, name)) return { ...synced[name]!, name };
    // As JSON, any value reads well, but for times.
    const isTime = /^(?:date|time)\b|^timestamp/.test(type);
    return { name, sql: quoteName(column), kind: isTime ? 'timestamp' : 'json', isHidden: true };
  });
  const key = table?.primaryKey ?? written.key;
  return { part, table: table?.key ?? `${schema}.${name}`, key, columns };
}
