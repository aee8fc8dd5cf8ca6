// Runs a program until this process's stdin closes. The pipe closes however the parent ends, so
// even a parent that is killed leaves nothing behind.
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import type { ServerCommand } from './server.ts';

const PATIENCE_MS = 8000;
const NOT_FOUND = 127;

const given: ServerCommand = JSON.parse(process.argv[2]!);
const { command, args, folder, remove = [folder], stopSignal, user } = given;
const isWindows = process.platform === 'win32';

// There, the programs of node_modules/.bin are scripts for the shell.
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

/** Whether anything was left to receive it. */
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
  deadline = Date.now() + PATIENCE_MS;
  send(stopSignal);
  setTimeout(send, PATIENCE_MS, 'SIGKILL');
}

async function end(exitCode: number): Promise<void> {
  // What the program started may outlive it.
  if (given.isGroup) stop();
  while (given.isGroup && send(0) && Date.now() < deadline + 100) {
    await new Promise((resolve) => setTimeout(resolve, 20));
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
child.on('exit', (code, signal) => void end(code ?? 128 + os.constants.signals[signal!]));
