import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import path from 'node:path';
import readline from 'node:readline';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import * as groupedQueries from '../../../fixtures/stack-counter/src/data/generated/groupedQueries.ts';
import { models } from '../../../fixtures/stack-counter/src/data/generated/models.ts';
import { schema } from '../../../fixtures/stack-counter/src/data/generated/schema.ts';
import { repository } from '../../support/app.ts';
import { runSql } from '../../support/postgres.ts';
import { serve } from './api.ts';
import { eventually } from '../../support/eventually.ts';
import { connect, expectAccepted, type Stack } from './support.ts';

const CLIENTS = 20;
const ROUNDS = 5;
const PER_ROUND = 20;
const TOTAL = CLIENTS * ROUNDS * PER_ROUND;
/** Fewer than there are clients, so that transactions of both processes meet on one row. */
const COUNTERS = 5;

const range = (length: number) => Array.from({ length }, (_, index) => index);

export function failoverSuite(stack: Stack) {
  const sql = (text: string) => runSql(stack.database, text);

  test('apply 2,000 mutations once each, though pushes repeat and one process dies', async () => {
    await sql(`INSERT INTO counters (id) SELECT generate_series(0, ${COUNTERS - 1})`);
    const [doomed, survivor] = await Promise.all([startProcess(stack), startProcess(stack)]);
    const tasks = () => [...doomed.tasks, ...survivor.tasks];
    const balancer = await startRepeatingBalancer([doomed, survivor]);
    doomed.events.on('task', () => {
      if (doomed.tasks.length + survivor.tasks.length >= TOTAL / 2) doomed.condemn();
    });

    const sent: string[] = [];
    const watchers = await Promise.all(
      range(CLIENTS).map(async (index) => {
        const app = { schema, models, groupedQueries };
        const client = connect(stack, app, balancer.url, `user-${index}`);
        const id = String(index % COUNTERS);
        for (const round of range(ROUNDS)) {
          const tickets = range(PER_ROUND).map((step) => `${index}.${round}.${step}`);
          sent.push(...tickets);
          const writes = tickets.map((ticket) =>
            client.mutate('counter.increment', { id, ticket }),
          );
          await Promise.all(writes.map(expectAccepted));
        }
        return () => client.watch('counter.byId', { id });
      }),
    );

    const receipts = await sql('SELECT ticket FROM receipts');
    expect(receipts).toHaveLength(2000);
    expect(receipts.map(({ ticket }) => ticket).sort()).toEqual(sent.sort());
    const views = await Promise.all(watchers.map((watch) => watch()));
    await eventually(() => views.map((view) => view.now().value)).toEqual(
      views.map(() => TOTAL / COUNTERS),
    );

    await survivor.stop();
    expect(tasks()).toHaveLength(new Set(tasks()).size);
    // Tasks live in memory: a kill between a commit and its task loses that task, and no other.
    expect(tasks().length).toBeGreaterThanOrEqual(TOTAL - CLIENTS);

    // The run was as rough as it claims to be.
    expect(await doomed.ended).toEqual([null, 'SIGKILL']);
    expect(balancer.cutOff()).toBeGreaterThan(0);
    for (const { outcomes } of [doomed, survivor]) {
      expect(outcomes).toEqual(new Set(['ok', 'skipped']));
    }
  }, 600_000);
}

async function startProcess({ database }: Stack) {
  // Node cannot follow the app's imports, which have no extensions.
  const { outputFiles } = await build({
    entryPoints: [path.join(import.meta.dirname, 'counterProcess.ts')],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    write: false,
  });
  const child = spawn(process.execPath, ['--input-type=module', '-e', outputFiles[0]!.text], {
    cwd: repository,
    env: { DATABASE_URL: database },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const ended = once(child, 'close');
  const stop = async () => {
    child.stdin.destroy();
    await ended;
  };
  onTestFinished(stop);

  const tasks: string[] = [];
  const outcomes = new Set<string>();
  const events = new EventEmitter()
    .on('task', (ticket) => tasks.push(ticket))
    .on('mutation', (outcome) => outcomes.add(outcome));
  readline
    .createInterface(child.stdout)
    .on('line', (line) => events.emit(...(line.split(' ') as [string, string])));
  const [url] = await Promise.race([once(events, 'listening'), ended]);
  expect(url, 'The API process did not start.').toBeTypeOf('string');
  let isCondemned = false;
  function condemn() {
    if (!isCondemned) child.stdin.write('\n');
    isCondemned = true;
  }
  return {
    url,
    tasks,
    outcomes,
    events,
    ended,
    stop,
    condemn,
    isCondemned: () => isCondemned,
    isAlive: () => child.signalCode === null,
  };
}

/**
 * Takes turns between the processes, and sends every request twice: to both at once, or to one
 * after the other with the first answer lost. A request that is cut off gets a 502, which
 * zero-cache retries.
 */
async function startRepeatingBalancer(processes: Awaited<ReturnType<typeof startProcess>>[]) {
  let turn = 0;
  let cutOff = 0;

  const balancer = await serve(async (request) => {
    const { pathname, search } = new URL(request.url);
    const headers = { authorization: request.headers.get('authorization')! };
    const body = await request.text();
    async function send(index: number) {
      const alive = processes.filter(({ isAlive }) => isAlive());
      const { url, isCondemned } = alive[index % alive.length]!;
      try {
        const response = await fetch(url + pathname + search, { method: 'POST', headers, body });
        return Response.json(await response.json(), { status: response.status });
      } catch {
        if (isCondemned()) cutOff++;
        return new Response(null, { status: 502 });
      }
    }

    const index = turn++;
    const first = send(index);
    if (index % 3 === 0) await first;
    return (await Promise.all([first, send(index + 1)]))[1];
  });
  onTestFinished(balancer.stop);
  return { url: balancer.url, cutOff: () => cutOff };
}
