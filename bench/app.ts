import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { duration, type Job, median, type Row, timeSideBySide } from './measure.ts';
import { appFiles, binOf, createProject, type Side } from './projects.ts';

const EDITS = 500;

function generateJob(side: Side): Job {
  return {
    args: [binOf(side, 'on-zero'), 'generate'],
    cwd: createProject(side, appFiles()),
    output: 'src/data/generated',
    runs: 9,
  };
}

export async function* appRows(): AsyncGenerator<Row> {
  const job = generateJob('ours');
  const [cold, peer] = await timeSideBySide(job, generateJob('peer'));
  yield {
    measure: 'Cold, the 200-query app',
    ours: duration(cold),
    against: `on-zero: ${duration(peer)}`,
    ratio: peer / cold,
    target: { atLeast: 1 },
  };

  const { latencies, earlyHeap, lateHeap } = await editWhileWatching(job);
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
  yield {
    measure: `Watch, heap after ${EDITS} edits`,
    ours: `${(lateHeap / 2 ** 20).toFixed(1)} MB`,
    against: `after ${EDITS / 5}: ${(earlyHeap / 2 ** 20).toFixed(1)} MB`,
    ratio: lateHeap / earlyHeap,
    target: { atMost: 1.1 },
  };
}

async function editWhileWatching({
  args,
  cwd,
}: Job): Promise<{ latencies: number[]; earlyHeap: number; lateHeap: number }> {
  const probe = new URL('heapProbe.js', import.meta.url).href;
  const child = spawn(
    process.execPath,
    ['--expose-gc', '--import', probe, ...args, '--watch', '--json'],
    { cwd, stdio: ['ignore', 'pipe', 'inherit', 'ipc'] },
  );
  const runs = createInterface(child.stdout!)[Symbol.asyncIterator]();
  const nextRun = async (): Promise<{ changes: unknown[] }> => {
    const result = JSON.parse((await runs.next()).value);
    if (!result.ok) throw new Error(JSON.stringify(result.diagnostics));
    return result;
  };
  const heap = async (): Promise<number> => (child.send('heap'), await once(child, 'message'))[0];

  try {
    await nextRun();
    const latencies: number[] = [];
    let earlyHeap = 0;
    for (let edit = 1; edit <= EDITS; edit++) {
      await sleep(30);
      const file = path.join(cwd, `src/data/queries/thing${edit % 50}.ts`);
      const text = fs.readFileSync(file, 'utf8');
      const savedAt = performance.now();
      fs.writeFileSync(file, text.replace(/\{ id: string.*?\}/, `{ id: string; e${edit}?: 1 }`));
      while ((await nextRun()).changes.length === 0);
      latencies.push(performance.now() - savedAt);
      if (edit === EDITS / 5) earlyHeap = await heap();
    }
    return { latencies, earlyHeap, lateHeap: await heap() };
  } finally {
    child.kill();
  }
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
