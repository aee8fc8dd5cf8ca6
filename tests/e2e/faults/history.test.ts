// Real clients book through zero-cache and two API processes while everything between them fails.
// SEED=n gives another schedule of writes and faults.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startPgBouncer } from '../../support/pgbouncer.ts';
import { type Postgres, runSql, startPostgres } from '../../support/postgres.ts';
import { startProxy } from '../../support/proxy.ts';
import { freePort } from '../../support/server.ts';
import { startZeroCache, type ZeroCache } from '../../support/zeroCache.ts';
import { seededRandom } from '../../support/random.ts';
import { connectTo, setUpSql } from '../../runtime/trees/support.ts';
import { startApis } from './apis.ts';
import { API_KEY, type Manner, ONE_AT_A_TIME, TABLES, teamOf } from './app.ts';
import { type Booking, connect } from './clients.ts';

const SEED = Number(process.env.SEED ?? 1);
const TEAMS = 3;
const USERS_PER_TEAM = 2;
const DRAIN_MS = 60_000;

const MANNERS: Manner[] = ['quick', 'quick', 'quick', 'moves', 'moves', 'slow', 'throws', 'cheats'];

const SETUPS = [
  { name: 'the connection string' },
  { name: 'PgBouncer, with policies', isPooled: true, policies: '1' },
  { name: 'the pg adapter', adapter: 'pg' },
  {
    name: 'the Drizzle adapter, with policies',
    adapter: 'Drizzle on postgres.js 3',
    policies: '1',
  },
];

let postgres: Postgres;
let cache: ZeroCache;
const sql = (text: string) => runSql(postgres.url, text);

const replicaFolder = fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-replica-'));
const port = await freePort();

async function startCache() {
  cache = await startZeroCache({
    port,
    upstream: postgres.url,
    queryURL: 'http://127.0.0.1:*/query',
    mutateURL: 'http://127.0.0.1:*/mutate',
    env: {
      ZERO_QUERY_API_KEY: API_KEY,
      ZERO_MUTATE_API_KEY: API_KEY,
      ZERO_REPLICA_FILE: path.join(replicaFolder, 'replica.db'),
    },
  });
}

beforeAll(async () => {
  postgres = await startPostgres();
  await sql(TABLES + setUpSql());
  await startCache();
});
afterAll(async () => {
  await cache?.stop();
  await postgres?.stop();
  fs.rmSync(replicaFolder, { recursive: true, force: true });
});

test.for(SETUPS)('no write is lost on $name', async (setup) => {
  const run = SETUPS.indexOf(setup);
  const stream = (id: number) => seededRandom(SEED * 1000 + run * 100 + id);
  const teams = Array.from({ length: TEAMS }, (_, index) => `run${run}team${index}`);
  const accountsOf = (team: string) => [`${team}-a`, `${team}-b`];
  const rows = teams.flatMap((team) => accountsOf(team).map((id) => `('${id}', '${team}', 0)`));
  await sql(`INSERT INTO account VALUES ${rows}`);

  const pooler = setup.isPooled ? await startPgBouncer(postgres.url) : undefined;
  const proxy = await startProxy(pooler?.url ?? postgres.url);
  onTestFinished(() => (proxy.stop(), pooler?.stop()));
  const env = { ADAPTER: setup.adapter, DATABASE_URL: proxy.url, POLICIES: setup.policies };
  const apis = await startApis(env, stream(0));
  const clients = teams.flatMap((team) =>
    Array.from({ length: USERS_PER_TEAM }, (_, n) => connect(cache.url, apis.url, `${team}-${n}`)),
  );
  const ownAccounts = ({ userID }) => accountsOf(teamOf(userID));
  await expect
    .poll(() => clients.every((it) => it.accounts().length), { timeout: 60_000 })
    .toBe(true);

  let isRough = true;
  const writing = clients.map(async (client, index) => {
    const random = stream(1 + index);
    while (isRough) {
      const team = random() < 0.1 ? pick(teams, random) : teamOf(client.userID);
      await client.book(pick(accountsOf(team), random), pick(MANNERS, random));
      await sleep(random() * 200);
      // Each answer makes a client run its whole queue again, so queues are kept short.
      if (random() < 0.4) await client.catchUp();
    }
  });

  const happened = { terminated: 0, cutAtCommit: 0, restarts: 0 };
  const untilTrue = (check) => expect.poll(check, { timeout: 40_000, interval: 20 }).toBeTruthy();
  const cutAtCommit = (when) => async () => {
    const before = proxy.cuts;
    proxy.cutAt(/commit/i, when);
    await untilTrue(() => proxy.cuts > before);
    happened.cutAtCommit++;
  };
  const stall = (manner: Manner, client) => () =>
    untilTrue(() => client.book(ownAccounts(client)[0], manner));
  const quickFaults = [
    () => proxy.cutAll(),
    cutAtCommit('before'),
    cutAtCommit('after'),
    () => untilTrue(async () => (await terminateTransactions()) && ++happened.terminated),
  ];
  const faults = [
    ...quickFaults,
    ...quickFaults,
    stall('hangs', clients[0]),
    stall('overruns', clients[2]),
    () => untilTrue(() => apis.kill(0)),
    () => restartPostgres().then(() => happened.restarts++),
    async () => {
      proxy.isDown = true;
      proxy.cutAll();
      const before = apis.seen.unavailable;
      for (let tenths = 0; tenths < 150 && apis.seen.unavailable === before; tenths++)
        await sleep(100);
      proxy.isDown = false;
    },
  ];
  const random = stream(99);
  let interruption;
  while (faults.length > 0) {
    await sleep(300 + random() * 900);
    const [fault] = faults.splice(Math.floor(random() * faults.length), 1);
    // A fault that finds nothing to hit means that all clients have stopped. The history tells why.
    await Promise.try(fault).catch((error) => ((interruption = error), (faults.length = 0)));
  }
  isRough = false;
  apis.calmDown();
  await Promise.all(writing);

  const deadline = Date.now() + DRAIN_MS;
  const drained = await Promise.all(clients.map((it) => it.drain(ownAccounts(it)[1], deadline)));
  const stuck = clients.filter((_, index) => !drained[index]);
  const bookings = clients.flatMap((client) => client.bookings);
  const count = (answer) => bookings.filter((it) => it.answer === answer).length;
  const answers = {
    ok: count('ok'),
    refused: count('refused'),
    none: count('none'),
    moved: bookings.filter((it) => it.manner === 'moves' && it.answer === 'ok').length,
    checked: bookings.filter((it) => it.message === ONE_AT_A_TIME).length,
  };
  const seen = { ...answers, ...happened, ...apis.seen, cuts: proxy.cuts };
  console.log(setup.name, JSON.stringify(seen));

  const entries = await sql(`SELECT ticket, string_agg(side, ' ' ORDER BY side) AS sides
    FROM entry WHERE ticket LIKE 'run${run}%' GROUP BY ticket`);
  const stored = new Map(entries.map(({ ticket, sides }) => [ticket, sides]));
  const problems = bookings.flatMap((it) => problemOf(it, stored.get(it.ticket), !stuck.length));
  expect.soft(problems, 'the history').toEqual([]);
  expect
    .soft(
      stuck.map((it) => [it.userID, it.state()]),
      'queues that never drained',
    )
    .toEqual([]);
  expect.soft(apis.crashes, 'crashes').toEqual([]);
  const wrongTotals = await sql(`SELECT id FROM account WHERE id LIKE 'run${run}%'
    AND 2 * total <> (SELECT count(*) FROM entry WHERE "accountId" = account.id)`);
  expect.soft(wrongTotals, 'totals that differ from their entries').toEqual([]);
  const audits =
    await sql(`SELECT ticket, number = row_number() OVER (PARTITION BY team ORDER BY number)
    AS "isNext" FROM audit WHERE team LIKE 'run${run}%'`);
  const audited = audits.map(({ ticket }) => ticket).sort();
  expect.soft(audited, 'one audit row for each booking').toEqual([...stored.keys()].sort());
  expect
    .soft(
      audits.filter(({ isNext }) => !isNext),
      'gaps and doubles',
    )
    .toEqual([]);
  await (await connectTo(postgres.url)).expectExactLinks();
  expect(interruption).toBeUndefined();

  for (const client of stuck.length > 0 ? [] : clients) {
    const text = `SELECT * FROM account WHERE team = '${teamOf(client.userID)}' ORDER BY id`;
    await expect.poll(client.accounts, { timeout: 30_000 }).toEqual(await sql(text));
  }

  // The run was as rough as it claims to be.
  const { none: _, ...needed } = seen;
  expect(Object.keys(needed).filter((fault) => needed[fault] === 0)).toEqual([]);
});

/** What is wrong with a booking, given the entries that are stored for it. */
function problemOf(booking: Booking, sides: string | undefined, hasDrained: boolean): string[] {
  const { ticket, manner, isAllowed, answer, message } = booking;
  const isValid = isAllowed && ['quick', 'slow', 'moves'].includes(manner);
  // A move may have been refused as a loop, with the answer lost.
  const mayFail = manner === 'moves' && (answer === 'none' || /moved under itself/.test(message));
  const problem =
    (sides && sides !== 'credit debit' && `stored as "${sides}"`) ||
    (answer === 'ok' && !sides && 'acknowledged, but not stored') ||
    (answer === 'refused' && sides && 'refused, but stored') ||
    (!isValid && sides && 'stored, though it had to fail') ||
    (isValid &&
      !mayFail &&
      !sides &&
      (answer === 'refused' || hasDrained) &&
      `dropped: ${message}`);
  return problem ? [`${ticket} (${manner}) was ${problem}`] : [];
}

async function terminateTransactions(): Promise<number> {
  const ended = await sql(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE state = 'idle in transaction' AND query LIKE '%"account"%'`);
  return ended.length;
}

/** When one of its processes is killed, Postgres ends all the others and starts anew. */
async function restartPostgres(): Promise<void> {
  const CHECKPOINTER = `SELECT pid FROM pg_stat_activity WHERE backend_type = 'checkpointer'`;
  const [before] = await sql(CHECKPOINTER);
  process.kill(before.pid, 'SIGKILL');
  const isBack = async () => ((await sql(CHECKPOINTER))[0] ?? before).pid !== before.pid;
  await expect.poll(isBack, { timeout: 60_000 }).toBe(true);
  // zero-cache may exit when it loses Postgres, and counts on being started again.
  await cache.stop();
  await startCache();
}

function pick<T>(list: T[], random: () => number): T {
  return list[Math.floor(random() * list.length)];
}
