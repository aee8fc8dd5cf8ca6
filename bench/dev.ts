import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { duration, median, type Row, run } from './measure.ts';
import { binOf, createProject } from './projects.ts';

const RUNS = 3;

/** `zerogen dev` on the starter: with no data yet, and then again. */
export async function* devRows(): AsyncGenerator<Row> {
  const cwd = createProject('ours', {}, ['drizzle-kit']);
  fs.rmSync(path.join(cwd, 'tsconfig.json'));
  await run({ args: [binOf('ours', 'zerogen'), 'init'], cwd, runs: 1 });
  const [first, later]: [number[], number[]] = [[], []];
  while (first.length < RUNS) {
    fs.rmSync(path.join(cwd, '.zerogen'), { recursive: true, force: true });
    first.push(await timeToReady(cwd));
    later.push(await timeToReady(cwd));
  }
  yield {
    measure: '`dev` until it is ready, with its data in place',
    ours: duration(median(later)),
    against: `the first start: ${duration(median(first))}`,
    ratio: median(later) / median(first),
  };
}

async function timeToReady(cwd: string): Promise<number> {
  const startedAt = performance.now();
  const args = [binOf('ours', 'zerogen'), 'dev', '--json', '--port', '0'];
  const child = spawn(process.execPath, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  let printed = '';
  for await (const line of createInterface(child.stdout)) {
    printed += line;
    if (JSON.parse(line).type !== 'ready') continue;
    const elapsed = performance.now() - startedAt;
    child.kill('SIGINT');
    await once(child, 'exit');
    return elapsed;
  }
  throw new Error(`dev did not start: ${printed}`);
}
