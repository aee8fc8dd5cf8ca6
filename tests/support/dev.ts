import { type ChildProcess, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createInterface } from 'node:readline';
import { finished } from './app.ts';

/** Follows a `zerogen dev` that was started, by itself or in a shell. */
export function followDev(child: ChildProcess) {
  const ended = finished(child);
  const lines: string[] = [];
  const reader = createInterface(child.stdout!).on('line', (line) => lines.push(line));
  let taken = 0;

  /** The next line that fits, after the last one that was given. */
  async function line(fits: RegExp) {
    for (;;) {
      while (taken < lines.length) if (fits.test(lines[taken++])) return lines[taken - 1];
      const signal = AbortSignal.timeout(150_000);
      const end = await Promise.race([
        once(reader, 'line', { signal }).then(() => {}),
        ended,
      ]).catch(() => ({ stderr: 'It still runs.' }));
      if (end && taken === lines.length) {
        throw new Error(`No line fits ${fits}:\n${lines.join('\n')}\n${end.stderr}`);
      }
    }
  }

  return {
    child,
    ended,
    lines,
    line,
    url: async (label: string) => /http\S+/.exec(await line(new RegExp(`${label}.*http`)))![0],
    /** With `--json`: the next event of one of these types. */
    event: async (...types: string[]) =>
      JSON.parse(await line(new RegExp(`^\\{"type":"(?:${types.join('|')})"`))),
    /** As Ctrl-C, which reaches a shell's whole group. */
    interrupt({ isGroup = false } = {}) {
      const isRunning = child.exitCode === null && child.signalCode === null;
      if (isRunning) process.kill(isGroup ? -child.pid! : child.pid!, 'SIGINT');
      return ended;
    },
  };
}

export type Dev = ReturnType<typeof followDev>;

/** A process and all that it has started. */
export function processTree(pid: number): number[] {
  const pairs = execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
  const tree = new Set([pid]);
  for (const parent of tree) for (const [own, its] of pairs) if (its === parent) tree.add(own);
  return [...tree];
}

/** One that has ended, and that nobody has collected yet, does not count. */
export function isAlive(pid: number) {
  try {
    return !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** The addresses that these processes listen on, as Linux lists them: 0100007F is 127.0.0.1. */
export function listenedOn(pids: number[]): string[] {
  const sockets = pids.filter(isAlive).flatMap((pid) =>
    fs.readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
      try {
        return fs.readlinkSync(`/proc/${pid}/fd/${fd}`);
      } catch {
        return [];
      }
    }),
  );
  return ['/proc/net/tcp', '/proc/net/tcp6']
    .filter((file) => fs.existsSync(file))
    .flatMap((file) => fs.readFileSync(file, 'utf8').split('\n'))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === '0A' && sockets.includes(`socket:[${fields[9]}]`))
    .map((fields) => fields[1]);
}
