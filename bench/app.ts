import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { appFiles, rowAppFiles } from './appSources.ts';
import {
  duration,
  type Job,
  median,
  megabytes,
  peakMemory,
  type Row,
  timeSideBySide,
} from './measure.ts';
import { BASELINE, binOf, createProject, type Files, type Side } from './projects.ts';

const EDITS = 500;
const COMPARED_EDITS = 50;

function generateJob(side: Side, files: Files): Job {
  return {
    args: [binOf(side, 'on-zero'), 'generate'],
    cwd: createProject(side, files),
    output: 'src/data/generated',
    runs: 9,
  };
}

export async function* appRows(): AsyncGenerator<Row> {
  const job = generateJob('ours', appFiles());
  const [cold, peer] = await timeSideBySide(job, generateJob('peer', appFiles()));
  yield speedRow('Cold, the 200-query app', cold, peer, 1);

  const rowJob = generateJob('ours', rowAppFiles());
  const [withRows, rowPeer] = await timeSideBySide(rowJob, generateJob('peer', rowAppFiles()));
  yield speedRow('Cold, the app with row-derived mutations', withRows, rowPeer, 3);

  if (process.platform === 'linux') {
    const ours = await peakMemory(rowJob);
    const earlier = await peakMemory(generateJob('baseline', rowAppFiles()));
    yield {
      measure: 'Peak memory, that app',
      ours: megabytes(ours),
      against: `${BASELINE}: ${megabytes(earlier)}`,
      ratio: ours / earlier,
      target: { atMost: 1 },
    };
  }

  yield await watchAgainstBaseline();
  yield* longWatchRows(job, cold);
}

function speedRow(measure: string, ours: number, peer: number, atLeast: number): Row {
  const against = `on-zero: ${duration(peer)}`;
  return { measure, ours: duration(ours), against, ratio: peer / ours, target: { atLeast } };
}

async function watchAgainstBaseline(): Promise<Row> {
  using ours = await startWatching(generateJob('ours', appFiles()));
  using baseline = await startWatching(generateJob('baseline', appFiles()));
  const [now, earlier]: [number[], number[]] = [[], []];
  for (let edit = 1; edit <= COMPARED_EDITS; edit++) {
    now.push(await ours.save(edit));
    earlier.push(await baseline.save(edit));
  }
  return {
    measure: `Watch, save to file written, ${COMPARED_EDITS} edits in turns`,
    ours: duration(median(now)),
    against: `${BASELINE}: ${duration(median(earlier))}`,
    ratio: median(now) / median(earlier),
    target: { atMost: 0.5 },
  };
}

async function* longWatchRows(job: Job, cold: number): AsyncGenerator<Row> {
  using watcher = await startWatching(job);
  const latencies: number[] = [];
  let earlyHeap = 0;
  for (let edit = 1; edit <= EDITS; edit++) {
    latencies.push(await watcher.save(edit));
    if (edit === EDITS / 5) earlyHeap = await watcher.heap();
  }
  for (const [edits, samples] of [
    ['first 10', latencies.slice(0, 10)],
    [`all ${EDITS}`, latencies],
  ] as const) {
    yield {
      measure: `Watch, save to file written, ${edits} edits`,
      ours: duration(median(samples)),
      against: `cold: ${duration(cold)}`,
      ratio: median(samples) / cold,
      target: { atMost: 0.25 },
    };
  }
  const lateHeap = await watcher.heap();
  yield {
    measure: `Watch, heap after ${EDITS} edits`,
    ours: `${(lateHeap / 2 ** 20).toFixed(1)} MB`,
    against: `after ${EDITS / 5}: ${(earlyHeap / 2 ** 20).toFixed(1)} MB`,
    ratio: lateHeap / earlyHeap,
    target: { atMost: 1.1 },
  };
}

interface Watching extends Disposable {
  /** Changes a query's argument, and gives the ms until the run that wrote it is reported. */
  save(edit: number): Promise<number>;
  heap(): Promise<number>;
}

async function startWatching({ args, cwd }: Job): Promise<Watching> {
  const probe = new URL('heapProbe.js', import.meta.url).href;
  const child = spawn(
    process.execPath,
    ['--expose-gc', '--import', probe, ...args, '--watch', '--json'],
    { cwd, stdio: ['ignore', 'pipe', 'inherit', 'ipc'] },
  );
  const runs = createInterface(child.stdout!)[Symbol.asyncIterator]();
  const nextRun = async (): Promise<{ changes: unknown[] }> => {
    const result = JSON.parse((await runs.next()).value);
    if (result.ok) return result;
    child.kill();
    throw new Error(JSON.stringify(result.diagnostics));
  };

  await nextRun();
  return {
    async save(edit) {
      // Long enough for what follows a run to end, in this watcher and in any other.
      await sleep(100);
      const file = path.join(cwd, `src/data/queries/thing${edit % 50}.ts`);
      const text = fs.readFileSync(file, 'utf8');
      const savedAt = performance.now();
      fs.writeFileSync(file, text.replace(/\{ id: string.*?\}/, `{ id: string; e${edit}?: 1 }`));
      while ((await nextRun()).changes.length === 0);
      return performance.now() - savedAt;
    },
    heap: async () => (child.send('heap'), await once(child, 'message'))[0],
    [Symbol.dispose]: () => void child.kill(),
  };
}

export async function* helpRows(): AsyncGenerator<Row> {
  const job = (...args: string[]): Job => ({ args, cwd: '.', runs: 21 });
  const [help, bare] = await timeSideBySide(
    job(binOf('ours', 'zerogen'), '--help'),
    job('-e', '0'),
  );
  yield {
    measure: '`--help`',
    ours: duration(help),
    against: `\`node -e 0\`: ${duration(bare)}`,
    ratio: help / bare,
    target: { atMost: 3 },
  };
}
