import { isDeepStrictEqual } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import * as studio from '../../../src/commands/dev/studio/runner/views.ts';
import { openPool } from '../../../src/runtime/server/database/pool.ts';
import { createRuntime } from '../../../src/runtime/server/runtime.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { createApp } from './engines/app.ts';
import { type Case, createWorld, rowsSql, tablesSql, toQuery } from './engines/cases.ts';
import { isListedAsDiffering } from './engines/serverReads.ts';

// The test kit, the studio, a real client behind zero-cache, and the server's checks get the
// same random rules and queries. SEED and ROUNDS pick the cases, and ZEROGEN another built checkout.

const { tables, cases } = createWorld(
  Number(process.env.SEED ?? 1),
  Number(process.env.ROUNDS ?? 1),
);
const app = createApp(tables, cases);
const byUser = Map.groupBy(cases, ({ user }) => user);
const ruleCases = cases.filter(({ kind }) => kind !== 'query');

const FAILED = 'failed';
type Answer = any[] | typeof FAILED;

const answers = {
  kit: new Map<Case, Answer>(),
  studio: new Map<Case, Answer>(),
  /** A client that was there while half of the rows were streamed. */
  live: new Map<Case, Answer>(),
  /** A client that came afterwards. */
  later: new Map<Case, Answer>(),
};
/** The rows, as `table id`, that each user's clients held, and that the kit said they might. */
const held = new Map<string, string[]>();
const foreseen = new Map<string, string[]>();
const shown = new Map<string, string[]>();

const stops: (() => unknown)[] = [];
let servers;
afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

beforeAll(async () => {
  const postgres = await startPostgres();
  stops.push(postgres.stop);
  await runSql(
    postgres.url,
    "CREATE DATABASE hosted TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en-US'",
  );
  await runSql(postgres.url, "ALTER DATABASE hosted SET timezone = 'America/St_Johns'");
  const database = postgres.url.replace(/postgres$/, 'hosted');
  await runSql(database, tablesSql(tables) + rowsSql(tables, 'c'));

  servers = await app.startServers(database);
  stops.push(servers.close);
  const cache = await startZeroCache({
    upstream: database,
    queryURL: `${servers.url}/query`,
    mutateURL: `${servers.url}/mutate`,
  });
  stops.push(cache.stop);

  const clients = [];
  for (const user of byUser.keys()) clients.push(await subscribe(cache.url, user));
  await runSql(database, rowsSql(tables, 's'));
  for (const client of clients) await client.finish(answers.live);
  for (const user of byUser.keys()) await (await subscribe(cache.url, user)).finish(answers.later);
  await cache.stop();

  await askStudio(database);

  const kits = await app.startKits(`${rowsSql(tables, 'c')}; ${rowsSql(tables, 's')}`);
  stops.push(kits.close);
  for (const each of cases) {
    const user = kits.of(each.user).as({ id: each.user });
    const request = app.queries.rows(each.table.name);
    answers.kit.set(each, await user.run(request).catch(() => FAILED));
    const synced = Object.entries<any[]>(await user.synced(request).catch(() => ({})));
    const names = synced.flatMap(([table, rows]) => rows.map(({ id }) => `${table} ${id}`));
    foreseen.set(each.user, [...(foreseen.get(each.user) ?? []), ...names]);
  }
});

async function askStudio(database: string) {
  const readers = openPool(database, {});
  const studios = await app.inBothModes((given: any) => {
    const runtime = createRuntime({ ...given, database });
    return { runtime, readers, close: runtime.database.disconnect };
  });
  stops.push(studios.close, () => readers.end());
  for (const each of cases) {
    const input = { calls: [{ name: 'rows', args: each.table.name }], users: [{ id: each.user }] };
    const synced = await studio.sync(studios.of(each.user), input);
    const [[{ result = FAILED }]] = synced.answers;
    answers.studio.set(each, result as Answer);
    for (const table of synced.tables) {
      const choice = { show: 'seen', filter: '', offset: 0 } as const;
      const { rows } = await studio.rows(studios.of(each.user), { ...input, table, choice });
      const names = rows.map(({ row }) => `${table} ${row.id}`);
      shown.set(each.user, [...(shown.get(each.user) ?? []), ...names]);
    }
  }
}

/** A new client with all the queries of a user. */
async function subscribe(cacheURL: string, user: string) {
  const zero = app.connect(cacheURL, user);
  stops.push(() => zero.close());
  const watch = (request, isDone = (_rows) => true) =>
    new Promise<() => Answer>((resolve) => {
      // Over some queries zero-cache ends the connection, and then no view gets an answer.
      zero.connection.state.subscribe(({ name }) => {
        if (name === 'error') resolve(() => FAILED);
      });
      const view = zero.materialize(request);
      view.addListener((rows, state) => {
        if (state === 'error') resolve(() => FAILED);
        if (state === 'complete' && isDone(rows)) resolve(() => structuredClone(view.data));
      });
    });
  const isStreamed = watch(app.queries.marker(), (rows) => rows.some(({ id }) => id === 's'));
  const own = byUser.get(user)!;
  const views = await Promise.all(own.map(({ table }) => watch(app.queries.rows(table.name))));
  return {
    async finish(into: Map<Case, Answer>) {
      // The marker is in the transaction of the streamed rows.
      await isStreamed;
      own.forEach((each, at) => into.set(each, views[at]()));
      for (const table of [...tables.map(({ name }) => name), 'link']) {
        const names = (await zero.run(app.zql[table])).map(({ id }) => `${table} ${id}`);
        held.set(user, [...(held.get(user) ?? []), ...names]);
      }
      await zero.close();
    },
  };
}

/** The ids of a result, with those of its related rows. */
function idsOf(answer: Answer): string {
  if (answer === FAILED) return FAILED;
  const inner = ({ parent, linked }) =>
    parent || linked ? `(${idsOf([parent ?? linked].flat())})` : '';
  return answer.map((row) => row.id + inner(row)).join(' ');
}

/** One line for each case in which the answers differ. */
async function disagreements(chosen: Case[], answersOf: (each: Case) => Promise<object> | object) {
  const lines: string[] = [];
  for (const each of chosen) {
    const found = await answersOf(each);
    const [first, ...others] = Object.values(found);
    if (others.every((other) => isDeepStrictEqual(other, first))) continue;
    const asked = each.kind === 'query' ? each.query : each.rule;
    lines.push(
      `${each.kind} on ${each.table.sql} (parent ${each.table.parent.sql}): ${JSON.stringify(asked)} ${JSON.stringify(found)}`,
    );
  }
  return lines;
}

const inEachPlace = (each: Case, view: (answer: Answer) => unknown = idsOf) =>
  Object.fromEntries(Object.entries(answers).map(([place, all]) => [place, view(all.get(each)!)]));

test.for(['policy', 'serverWhere', 'query'])(
  'a %s gives the kit and the studio the rows that clients get',
  async (kind) => {
    const chosen = cases.filter((each) => each.kind === kind);
    expect(await disagreements(chosen, (each) => inEachPlace(each))).toEqual([]);
    // Answers that were all empty, full or failed would agree too.
    const isTelling = (each: Case) => {
      const answer = answers.later.get(each)!;
      return answer !== FAILED && answer.length > 0 && answer.length < each.table.rows.length;
    };
    expect(chosen.filter(isTelling).length / chosen.length).toBeGreaterThan(0.4);
  },
);

test('the rows have the values that clients get', async () => {
  const valuesOf =
    ({ table }: Case) =>
    (answer: Answer) =>
      answer === FAILED
        ? []
        : answer
            .filter(({ id }) => !table.hasTwoForms || id[0] === 's')
            .map(({ id, value }) => [id, value]);
  const same = cases.filter((each) => new Set(Object.values(inEachPlace(each))).size === 1);
  // The studio shows values as the database has them.
  const withValues = (each: Case) => {
    const { studio: _, ...others } = inEachPlace(each, valuesOf(each));
    return others;
  };
  expect(await disagreements(same, withValues)).toEqual([]);
});

test('no client holds a row that `synced` leaves out', () => {
  const unforeseen = [...held].flatMap(([user, rows]) =>
    [...new Set(rows).difference(new Set(foreseen.get(user)))].map((row) => `${user}: ${row}`),
  );
  expect(unforeseen).toEqual([]);
});

test('the studio shows as synced the rows that the kit does', () => {
  const sorted = (all: Map<string, string[]>) =>
    [...byUser.keys()].map((user) => [user, all.get(user)?.toSorted() ?? []]);
  expect(sorted(shown)).toEqual(sorted(foreseen));
});

const readOnServer = ({ user, table, query }: Case): Promise<Answer> =>
  servers
    .of(user)
    .mutate((tx) => tx.run(toQuery(app.zql[table.name], query)), { authData: { id: user } })
    .catch(() => FAILED);

test('a read in a mutation gets the rows that a policy gives a client', async () => {
  const chosen = cases.filter(({ kind }) => kind === 'policy');
  const answersOf = async (each: Case) => {
    const server = await readOnServer(each);
    const inOrder = server === FAILED ? server : server.toSorted((a, b) => (a.id < b.id ? -1 : 1));
    return { client: idsOf(answers.later.get(each)!), server: idsOf(inOrder) };
  };
  expect(await disagreements(chosen, answersOf)).toEqual([]);
});

test('a read in server code differs only where the manual says', async () => {
  const chosen = cases.filter((each) => each.kind === 'query' && !isListedAsDiffering(each));
  expect(chosen.length).toBeGreaterThan(cases.length / 3 / 3);
  const answersOf = async (each: Case) => ({
    client: idsOf(answers.later.get(each)!),
    server: idsOf(await readOnServer(each)),
  });
  expect(await disagreements(chosen, answersOf)).toEqual([]);
});

test('a write check lets through the rows that its rule gives a client', async () => {
  let turn = 0;
  const answersOf = async (each: Case) => {
    const { user, table } = each;
    const answer = answers.later.get(each)!;
    const seen = new Set(answer === FAILED ? [] : answer.map(({ id }) => id));
    // A write takes a transaction, so each case tries one row from each side, in turns.
    const sides = Map.groupBy(
      table.rows.map(({ id }) => id),
      (id) => seen.has(id),
    );
    const tried = [...sides.values()].map((ids) => ids[(turn++ % 31) % ids.length]);
    const write = (id: string) =>
      servers
        .of(user)
        .mutate.row.write({ table: table.name, id }, { authData: { id: user } })
        .then(
          () => [id],
          () => [],
        );
    return {
      client: tried.filter((id) => seen.has(id)),
      check: (await Promise.all(tried.map(write))).flat(),
    };
  };
  expect(await disagreements(ruleCases, answersOf)).toEqual([]);
});
