import { Console } from 'node:console';
// It remembers the folder that it was loaded in, which must not be an app's.
import 'esbuild';
import { runProgram } from '../../src/cli/program.ts';
import type { Run } from './app.ts';

let turn: Promise<unknown> = Promise.resolve();

/** Runs a command line in this process. Calls take turns, as each borrows the process's globals. */
export function callProgram(cwd: string, command: string[], env: NodeJS.ProcessEnv): Promise<Run> {
  const run = turn.then(() => borrowProcess(cwd, command, env));
  turn = run.catch(() => {});
  return run;
}

async function borrowProcess(cwd: string, [tool, ...args]: string[], env: NodeJS.ProcessEnv) {
  const before = { cwd: process.cwd(), env: { ...process.env }, console };
  process.chdir(cwd);
  replaceEnv(env);
  const [stdout, stderr] = [capture(process.stdout), capture(process.stderr)];
  globalThis.console = new Console(process.stdout, process.stderr);
  try {
    await runProgram(tool as never, args);
    return {
      stdout: stdout.text(),
      stderr: stderr.text(),
      exitCode: Number(process.exitCode ?? 0),
    };
  } finally {
    process.exitCode = undefined;
    globalThis.console = before.console;
    stdout.release();
    stderr.release();
    replaceEnv(before.env);
    process.chdir(before.cwd);
  }
}

/** In place, since threads and child processes inherit the real environment. */
function replaceEnv(env: NodeJS.ProcessEnv) {
  for (const name of Object.keys(process.env)) delete process.env[name];
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined) process.env[name] = value;
  }
}

function capture(stream: NodeJS.WriteStream) {
  const { write } = stream;
  const listeners = stream.listeners('error');
  let text = '';
  stream.write = (chunk: unknown, ...rest: unknown[]) => {
    text += chunk;
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };
  return {
    text: () => text,
    release() {
      stream.write = write;
      for (const listener of stream.listeners('error')) {
        if (!listeners.includes(listener)) stream.off('error', listener);
      }
    },
  };
}
