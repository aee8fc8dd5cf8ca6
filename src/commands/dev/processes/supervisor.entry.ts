// Runs a program until this process's stdin closes. The pipe closes however the parent ends, so
// even a parent that is killed leaves nothing behind.
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { isRunning } from '../../../support/isRunning.ts';
import type { ServerCommand } from './server.ts';

type Launches = NonNullable<ServerCommand['launches']>;

const STOP_TIMEOUT_MS = 8000;
const POLL_MS = 100;
const NOT_FOUND = 127;

const given: ServerCommand = JSON.parse(process.argv[2]!);
const { command, args, folder, remove = [folder], stopSignal, user, launches } = given;
const isWindows = process.platform === 'win32';

// On Windows, the programs in node_modules/.bin are shell scripts.
const shell = isWindows && Boolean(given.isGroup);
const quoted = (word: string): string => (shell ? `"${word.replaceAll('"', '""')}"` : word);
const child = spawn(/\s/.test(command) ? quoted(command) : command, args.map(quoted), {
  ...user,
  cwd: folder,
  shell,
  windowsHide: true,
  detached: Boolean(given.isGroup) && !isWindows,
  stdio: ['pipe', 1, 2, ...(given.opensFolder ? [fs.openSync(folder, 'r')] : [])],
});

/** Returns whether any process was left to receive the signal. */
function send(signal: NodeJS.Signals | 0): boolean {
  if (child.pid === undefined) return false;
  if (isWindows) return spawnSync('taskkill', ['/T', '/F', '/PID', `${child.pid}`]).status === 0;
  try {
    return given.isGroup ? process.kill(-child.pid, signal) : child.kill(signal);
  } catch {
    return false;
  }
}

let deadline = Infinity;
function stop(): void {
  if (deadline < Infinity) return;
  deadline = Date.now() + STOP_TIMEOUT_MS;
  if (!launches) send(stopSignal);
  setTimeout(send, STOP_TIMEOUT_MS, 'SIGKILL');
}

/** A launched server is no child of ours, so only its id tells that it has ended. Gives an exit code. */
async function followLaunched({ pidFile, stopArgs }: Launches): Promise<number> {
  const pid = Number.parseInt(fs.readFileSync(pidFile, 'utf8'));
  while (isRunning(pid) && fs.existsSync(pidFile)) {
    if (deadline < Infinity) {
      const options = { ...user, cwd: folder, windowsHide: true, timeout: STOP_TIMEOUT_MS };
      if (spawnSync(command, stopArgs, options).status === 0) return 0;
      process.kill(pid, 'SIGKILL');
    }
    await sleep(POLL_MS);
  }
  return 1;
}

async function end(exitCode: number): Promise<void> {
  // What the program started may outlive it.
  if (given.isGroup) stop();
  while (given.isGroup && send(0) && Date.now() < deadline + 100) {
    await sleep(20);
  }
  for (const path of remove) fs.rmSync(path, { recursive: true, force: true, maxRetries: 5 });
  process.exit(exitCode);
}

process.stdin.on('close', stop).resume();
process.on('SIGTERM', stop).on('SIGINT', stop);
child.on('error', (error) => {
  console.error(error.message);
  void end(NOT_FOUND);
});
child.on('exit', async (code, signal) => {
  if (launches && code === 0) await end(await followLaunched(launches).catch(() => 1));
  else await end(code ?? 128 + os.constants.signals[signal!]);
});
