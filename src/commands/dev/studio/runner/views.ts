import type { AnyQuery } from '@rocicorp/zero';
import { type AnyBuilder, keyOf, matchesKey } from '../../../../runtime/core/base/keys.ts';
import { tableQuery } from '../../../../runtime/core/queries/zql.ts';
import { readUnchecked, serverScope } from '../../../../runtime/server/runtime.ts';
import { Replica } from '../../../../runtime/testing/state/replica.ts';
import { createUser } from '../../../../runtime/testing/user.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import {
  type Compared,
  type Input,
  MOST_COUNTED,
  type Output,
  type Row,
  type Synced,
  type User,
} from '../protocol/jobs.ts';
import { toFailure } from './failure.ts';
import type { App } from './loadApp.ts';

const MOST_SAMPLES = 30;

/** Stands for a user whom no policy holds back. */
const UNCHECKED = Symbol('unchecked');

export function samples(app: App): Promise<Output<'samples'>> {
  return byTable(app, (table) => read(app, firstRows(app, table, MOST_SAMPLES), UNCHECKED));
}

export function counts(app: App, { users }: Input<'counts'>): Promise<Output<'counts'>> {
  return byTable(app, async (table) => {
    const query = firstRows(app, table, MOST_COUNTED + 1);
    const count = async (user: User | typeof UNCHECKED): Promise<number> =>
      (await read(app, query, user)).length;
    // Without policies, no table is read but through a query.
    const seen = app.runtime.policies ? await Promise.all(users.map(count)) : [];
    return { all: await count(UNCHECKED), seen };
  });
}

/** The rows that the table's `read` policy gives each user. */
export async function table(app: App, input: Input<'table'>): Promise<Compared> {
  const { table: name, users, limit, withUnseen } = input;
  if (!app.runtime.policies) throw new Error('Without policies, only queries read a table.');
  const query = firstRows(app, name, limit + 1);
  const lists = await Promise.all(users.map((user) => read(app, query, user)));
  const found = withUnseen ? await read(app, query, UNCHECKED) : lists.flat();
  const { rows, hasMore } = compare(app, name, found, [], limit);

  // A row that a user may read can lie beyond the end of their own list.
  const schema = app.runtime.options.schema;
  const isListed = (q: AnyBuilder): Untyped =>
    q.or(...rows.map(({ row }) => matchesKey(q, keyOf(schema.tables[name]!, row)!)));
  const whole = lists.map((list, at) =>
    list.length > limit ? read(app, tableQuery(schema, name).where(isListed), users[at]!) : list,
  );
  const shown = rows.map(({ row }) => row);
  return { ...compare(app, name, shown, await Promise.all(whole), limit), hasMore };
}

/** What queries give each user, and every row that zero-cache may send them for these. */
export async function sync(app: App, { calls, users, limit }: Input<'sync'>): Promise<Synced> {
  const synced = new Map<string, Row[][]>();
  const answers: Synced['answers'] = [];
  const backend = { ...app, replica: new Replica(app.runtime) };
  for (const { name, args } of calls) {
    const request = { query: { queryName: name }, args } as Untyped;
    const ofUsers = users.map(async (authData, at) => {
      const user = createUser(backend, authData as Untyped);
      try {
        for (const [table, rows] of Object.entries<Untyped>(await user.synced(request))) {
          const lists = synced.get(table) ?? users.map((): Row[] => []);
          synced.set(table, lists.with(at, lists[at]!.concat(rows)));
        }
        return calls.length === 1 ? { result: (await user.run(request)) ?? null } : {};
      } catch (error) {
        return { failure: toFailure(error) };
      }
    });
    answers.push(await Promise.all(ofUsers));
  }
  const tables = [...synced].map(([name, lists]) => ({
    ...compare(app, name, lists.flat(), lists, limit),
    seen: lists.map((list) => new Set(list.map(idIn(app, name))).size),
  }));
  return { answers, tables: tables.sort((a, b) => a.table.localeCompare(b.table)) };
}

/** The first of the rows, each once and by key, with the lists that have it. */
function compare(app: App, table: string, all: Row[], lists: Row[][], limit: number): Compared {
  const idOf = idIn(app, table);
  const ids = lists.map((list) => new Set(list.map(idOf)));
  const { compare: inOrder } = new Intl.Collator('en', { numeric: true });
  const sorted = [...new Map(all.map((row) => [idOf(row), row]))].sort(([a], [b]) => inOrder(a, b));
  const rows = sorted
    .slice(0, limit)
    .map(([id, row]) => ({ row, seenBy: ids.map((it) => it.has(id)) }));
  return { table, rows, hasMore: sorted.length > limit };
}

function idIn({ runtime }: App, table: string): (row: Row) => string {
  const { primaryKey } = runtime.options.schema.tables[table]!;
  return (row) => JSON.stringify(primaryKey.map((column) => row[column]));
}

function firstRows({ runtime }: App, table: string, limit: number): AnyQuery {
  const { schema } = runtime.options;
  const all = tableQuery(schema, table).limit(limit);
  return schema.tables[table]!.primaryKey.reduce((query, key) => query.orderBy(key, 'asc'), all);
}

function read({ runtime }: App, query: AnyQuery, user: User | typeof UNCHECKED): Promise<Row[]> {
  if (user === UNCHECKED) return readUnchecked(runtime, query) as Promise<Row[]>;
  return serverScope(runtime, user as Untyped).read(query) as Promise<Row[]>;
}

async function byTable<T>(
  { runtime }: App,
  find: (table: string) => Promise<T>,
): Promise<Record<string, T>> {
  const names = Object.keys(runtime.options.schema.tables);
  return Object.fromEntries(await Promise.all(names.map(async (it) => [it, await find(it)])));
}
