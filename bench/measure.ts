import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

export interface Job {
  args: string[];
  cwd: string;
  /** Removed before each run, so that every run is a first run. */
  output?: string;
  env?: Record<string, string>;
  /** Set when the right result is an error. */
  fails?: boolean;
  runs: number;
}

/** One line of the report. */
export interface Row {
  measure: string;
  ours: string;
  against: string;
  ratio: number;
  target?: { atLeast: number } | { atMost: number };
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

export function duration(ms: number): string {
  return ms >= 1000 ? `${(ms / 1000).toFixed(2)} s` : `${ms.toFixed(ms < 10 ? 2 : 0)} ms`;
}

export function megabytes(bytes: number): string {
  return `${(bytes / 2 ** 20).toFixed(0)} MB`;
}

/** The median wall time of each job, in ms. Runs take turns, so that noise falls on all alike. */
export async function timeSideBySide<Jobs extends Job[]>(
  ...jobs: Jobs
): Promise<{ [At in keyof Jobs]: number }> {
  const samples = jobs.map((): number[] => []);
  const rounds = Math.max(...jobs.map(({ runs }) => runs));
  for (let round = 0; round < rounds; round++) {
    for (const [at, job] of jobs.entries()) {
      const isDue = samples[at]!.length < (job.runs * (round + 0.5)) / rounds;
      if (isDue) samples[at]!.push(await run(job));
    }
  }
  return samples.map(median) as { [At in keyof Jobs]: number };
}

/** The peak resident memory of a job and of every process that it starts, added up. Linux only. */
export async function peakMemory(job: Job): Promise<number> {
  const peaks = new Map<number, number>();
  let timer: NodeJS.Timeout | undefined;
  await run(job, (root) => {
    timer = setInterval(() => {
      for (const pid of processTree(root)) {
        const peak = /VmHWM:\s*(\d+)/.exec(readProc(`${pid}/status`))?.[1];
        if (peak) peaks.set(pid, Number(peak) * 1024);
      }
    }, 5);
  });
  clearInterval(timer);
  return [...peaks.values()].reduce((sum, bytes) => sum + bytes, 0);
}

function processTree(pid: number): number[] {
  const threads = fs.existsSync(`/proc/${pid}/task`) ? fs.readdirSync(`/proc/${pid}/task`) : [];
  const children = threads.flatMap(
    (id) => readProc(`${pid}/task/${id}/children`).match(/\d+/g) ?? [],
  );
  return [pid, ...children.map(Number).flatMap(processTree)];
}

function readProc(file: string): string {
  try {
    return fs.readFileSync(`/proc/${file}`, 'utf8');
  } catch {
    // The process has just ended.
    return '';
  }
}

export function run(
  { args, cwd, output, env, fails }: Job,
  onStart?: (pid: number) => void,
): Promise<number> {
  if (output) fs.rmSync(path.join(cwd, output), { recursive: true, force: true });
  const startedAt = performance.now();
  const child = spawn(process.execPath, args, { cwd, env: { ...process.env, ...env } });
  onStart?.(child.pid!);
  let printed = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (printed += text));
  return new Promise((resolve, reject) => {
    child.on('close', (code) => {
      const elapsed = performance.now() - startedAt;
      const isDone = code === 0 && (!output || fs.existsSync(path.join(cwd, output)));
      if (fails ? code === 1 : isDone) resolve(elapsed);
      else reject(new Error(`node ${args.join(' ')} failed:\n${printed}`));
    });
  });
}
