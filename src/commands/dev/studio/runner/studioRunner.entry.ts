// The thread in which the studio runs the app's code.
import { parentPort, workerData } from 'node:worker_threads';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import type { Input, JobName, Output, Reply, Setting } from '../protocol/jobs.ts';
import { textOf } from './failure.ts';
import { type App, loadApp, loadBundle } from './loadApp.ts';
import { mutate } from './mutate.ts';
import { nativeCalls } from './nativeCalls.ts';
import { reads } from './reads.ts';
import { search } from './search.ts';
import { counts, rows, samples, sync } from './views.ts';

const setting: Setting = workerData;
let loading: Promise<App> | undefined;
const app = (): Promise<App> => (loading ??= loadApp(setting));

const JOBS: { [Name in JobName]: (input: Input<Name>) => Promise<Output<Name>> } = {
  users: async () => (await loadBundle(setting)).users ?? {},
  nativeCalls: async () => nativeCalls(await app()),
  samples: async () => samples(await app()),
  counts: async (input) => counts(await app(), input),
  rows: async (input) => rows(await app(), input),
  sync: async (input) => sync(await app(), input),
  reads: async (input) => reads(await app(), input),
  mutate: async (input) => mutate(await app(), input),
  search: (input) => search(setting, input, (progress) => parentPort!.postMessage({ progress })),
};

parentPort!.on('message', async ({ id, job, input }: Untyped) => {
  const reply: Reply = await JOBS[job as JobName](input).then(
    (value) => ({ value }),
    (error: unknown) => ({ error: textOf(error) }),
  );
  parentPort!.postMessage({ id, text: toJson(reply) });
});

// A promise that the app forgot must not end the jobs that are running.
process.on('unhandledRejection', (error) => console.error('zerogen: in the studio,', error));

/** A mutation may return, or pass to an action, what JSON cannot hold. */
function toJson(reply: Reply): string {
  const ancestors: unknown[] = [];
  return JSON.stringify(reply, function (_, value) {
    if (typeof value === 'bigint') return String(value);
    if (typeof value !== 'object' || value === null) return value;
    ancestors.length = ancestors.indexOf(this) + 1;
    if (ancestors.includes(value)) return '[circular]';
    ancestors.push(value);
    return value;
  });
}
