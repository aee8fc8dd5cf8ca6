// What each user has, by the very queries that the server would hand to zero-cache.
import type { AnyQuery } from '@rocicorp/zero';
import { tableQuery } from '../../../../runtime/core/queries/zql.ts';
import { onAnyConnection } from '../../../../runtime/server/database/connect.ts';
import { toSyncedQuery } from '../../../../runtime/server/policies/syncedQuery.ts';
import { buildSyncedQuery } from '../../../../runtime/server/queries.ts';
import { serverScope } from '../../../../runtime/server/runtime.ts';
import { treeOfLinks } from '../../../../runtime/trees/trees.ts';
import { astOf, formatOf } from '../../../../runtime/zero/ast.ts';
import type { QueryPart } from '../../../../runtime/zero/engine/engineSql.ts';
import { syncedPartsOf } from '../../../../runtime/zero/engine/syncedRows.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import { asArgument } from '../protocol/cells.ts';
import type { Call, Compared, Failure, Input, Output, Synced, User } from '../protocol/jobs.ts';
import { toFailure } from './failure.ts';
import type { App } from './loadApp.ts';
import { cellsSql, columnsOf, toCells } from './rows/cells.ts';
import { compareRows } from './rows/compareRows.ts';
import { queryResult } from './rows/queryResult.ts';
import { type Database, reading } from './rows/reading.ts';

const MAX_SAMPLES = 30;
/** Leaves time for one more statement before the job's time limit stops the thread. */
const COUNTING_MS = 15_000;

type Built = { query: AnyQuery; failure?: undefined } | { query?: undefined; failure: Failure };

export async function samples(app: App): Promise<Output<'samples'>> {
  const database = await databaseOf(app);
  return byTable(app, async (table) => {
    const columns = columnsOf(database.catalog.columns[table]!);
    const rows = await reading(database, (ask) =>
      ask((sql) => {
        const source = sql.source(table);
        const key = sql.catalog.schema.tables[table]!.primaryKey.map((it) =>
          sql.column(source, it),
        );
        return `SELECT ${cellsSql(source.alias, columns)} AS cells FROM ${source.from}
          ORDER BY ${key.join(', ')} LIMIT ${MAX_SAMPLES}`;
      }),
    );
    return rows.map(({ cells }) => {
      const entries = Object.entries(toCells(columns, cells));
      return Object.fromEntries(entries.map(([name, cell]) => [name, asArgument(cell)]));
    });
  });
}

export async function counts(app: App, { users }: Input<'counts'>): Promise<Output<'counts'>> {
  const database = await databaseOf(app);
  const deadline = Date.now() + COUNTING_MS;
  return byTable(app, async (table) => {
    // A tree has many times more links than rows. They are counted when they are shown.
    if (treeOfLinks(database.catalog.schema.tables[table]) || Date.now() > deadline) return [];
    const built = await Promise.all(users.map((user) => wholeTable(app, table, user)));
    const [{ seen }] = await reading(database, (ask) =>
      ask((sql) => {
        const all = built.map(({ query }) =>
          query ? `(SELECT count(*) FROM (${sql.rows({ ast: astOf(query) })}) found)` : '0',
        );
        return `SELECT to_json(ARRAY[${all.join(', ')}]::bigint[])::text AS seen`;
      }),
    );
    return JSON.parse(seen);
  });
}

/** The rows of a table that its `read` policy gives each user, or that some queries sync to them. */
export async function rows(app: App, input: Input<'rows'>): Promise<Compared> {
  const { table, calls, users, choice } = input;
  if (!Object.hasOwn(app.runtime.options.schema.tables, table)) {
    throw new Error(`No table called ${table} is synced.`);
  }
  const database = await databaseOf(app);
  const built = await Promise.all(
    users.map((user) =>
      Promise.all(calls?.map((it) => build(app, it, user)) ?? [wholeTable(app, table, user)]),
    ),
  );
  const parts = built.map((own) => own.flatMap(partsOf).filter(({ ast }) => ast.table === table));
  const failures = built.map((own) => (calls ? null : (own[0]!.failure ?? null)));
  return { ...(await compareRows(database, table, parts, choice)), failures };
}

/** What queries answer each user, and the tables of which they may sync rows. */
export async function sync(app: App, { calls, users }: Input<'sync'>): Promise<Synced> {
  const database = await databaseOf(app);
  const tables = new Set<string>();
  const answer = async (call: Call, user: User): Promise<Synced['answers'][0][0]> => {
    const built = await build(app, call, user);
    for (const { ast } of partsOf(built)) tables.add(ast.table);
    if (built.failure) return { failure: built.failure };
    return calls.length > 1 ? {} : queryResult(database, astOf(built.query), formatOf(built.query));
  };
  const answers = await Promise.all(
    calls.map((call) => Promise.all(users.map((user) => answer(call, user)))),
  );
  return { answers, tables: [...tables].sort((a, b) => a.localeCompare(b)) };
}

async function databaseOf({ runtime, readers }: App): Promise<Database> {
  const catalog = await onAnyConnection(runtime.database, (from) => runtime.sql.columnTypes(from));
  return { pool: readers, catalog };
}

function build({ runtime }: App, { name, args }: Call, user: User): Promise<Built> {
  // Each user gets arguments of their own, as a query may change them.
  return attempt(() =>
    buildSyncedQuery(runtime, name, () => structuredClone(args), user as Untyped),
  );
}

function wholeTable({ runtime }: App, table: string, user: User): Promise<Built> {
  if (!runtime.policies) throw new Error('Without policies, only queries read a table.');
  const scope = serverScope(runtime, user as Untyped);
  return attempt(async () => toSyncedQuery(scope, tableQuery(runtime.options.schema, table)));
}

function attempt(make: () => Promise<AnyQuery>): Promise<Built> {
  return make().then(
    (query) => ({ query }),
    (error: unknown) => ({ failure: toFailure(error) }),
  );
}

function partsOf({ query }: Built): QueryPart[] {
  return query ? syncedPartsOf(astOf(query)) : [];
}

async function byTable<T>(
  { runtime }: App,
  find: (table: string) => Promise<T>,
): Promise<Record<string, T>> {
  const found: [string, T][] = [];
  // One at a time, so that the rows which the page shows need not wait for a connection.
  for (const table of Object.keys(runtime.options.schema.tables)) {
    found.push([table, await find(table)]);
  }
  return Object.fromEntries(found);
}
