import fs from 'node:fs';
import path from 'node:path';
import { threadId } from 'node:worker_threads';
import { type Diagnostic, messageOf, type ProjectPath } from '../../model/diagnostic.ts';
import { isRunning } from '../../support/isRunning.ts';
import { absolutePath } from '../../support/paths.ts';
import type { ReadLog } from '../../support/log.ts';
import { readSourceText } from '../../support/sourceText.ts';

/** A file that a run creates (no `before`), updates, or removes (no `after`). */
export interface Change {
  file: ProjectPath;
  before: string | undefined;
  after: string | undefined;
}

interface Step {
  change: Change;
  target: string;
  temp: string;
}

/** Windows gives these for a file that another program has open, such as a virus scanner. */
const IN_USE = /^(?:EPERM|EACCES|EBUSY)$/;
const IN_USE_TIMEOUT_MS = 1000;
const IN_USE_PAUSE_MS = 20;

const TEMP_FILE = /^\..+\.zerogen-(\d+)-\d+\.tmp$/;

export function readOutput(root: string, file: ProjectPath): string | undefined {
  const absolute = absolutePath(root, file);
  return fs.existsSync(absolute) ? readSourceText(absolute) : undefined;
}

/**
 * Every temp file is complete before the first rename, so a full disk changes nothing. A rename can
 * still fail, so this gives the changes that were made.
 */
export function applyChanges(root: string, changes: readonly Change[], log: ReadLog): Change[] {
  const steps = changes.map((change): Step => {
    const { file, after } = change;
    const absolute = absolutePath(root, file);
    // Renaming over a symlink would replace the link, not the file that it names.
    const target =
      after !== undefined && fs.existsSync(absolute) ? fs.realpathSync(absolute) : absolute;
    const name = `.${path.basename(target)}.zerogen-${process.pid}-${threadId}.tmp`;
    return { change, target, temp: path.join(path.dirname(target), name) };
  });

  const done: Change[] = [];
  if (stageAll(steps, log)) {
    const deadline = performance.now() + IN_USE_TIMEOUT_MS;
    for (const step of steps) {
      try {
        retryWhileInUse(() => replace(step), deadline);
        done.push(step.change);
      } catch (error) {
        log.report(writeFailure(step.change.file, error));
      }
    }
  }
  new Set(steps.map(({ temp }) => path.dirname(temp))).forEach(sweep);
  return done;
}

/** Writes the temp files, and stops at the first that fails. */
function stageAll(steps: Step[], log: ReadLog): boolean {
  for (const { change, target, temp } of steps) {
    try {
      if (change.after !== undefined) stage(temp, change.after, target);
    } catch (error) {
      log.report(writeFailure(change.file, error));
      return false;
    }
  }
  return true;
}

function replace({ change, target, temp }: Step): void {
  if (change.after === undefined) fs.rmSync(target, { force: true });
  else fs.renameSync(temp, target);
}

function stage(temp: string, text: string, target: string): void {
  fs.mkdirSync(path.dirname(target), { recursive: true });
  fs.writeFileSync(temp, text, { mode: fs.statSync(target, { throwIfNoEntry: false })?.mode });
}

function isInUse(error: unknown): boolean {
  const { code = '', syscall } = error as NodeJS.ErrnoException;
  return IN_USE.test(code) && syscall !== 'open' && syscall !== 'mkdir';
}

function retryWhileInUse(work: () => void, deadline: number): void {
  for (;;) {
    try {
      return work();
    } catch (error) {
      if (!isInUse(error) || performance.now() > deadline) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, IN_USE_PAUSE_MS);
    }
  }
}

function writeFailure(file: ProjectPath, error: unknown): Diagnostic {
  return {
    severity: 'error',
    code: 'write-failed',
    place: { file },
    // The rest of the message is the temp file's name.
    message: `This file could not be written (${messageOf(error).split(', ')[0]}).`,
    fix: isInUse(error)
      ? 'Close the program that has it open, or check its permissions, then generate again.'
      : 'Check the free space and the permissions of its folder, then generate again.',
  };
}

/** Removes our own temp files, and those of runs that were killed. */
function sweep(folder: string): void {
  try {
    for (const name of fs.readdirSync(folder)) {
      const pid = TEMP_FILE.exec(name)?.[1];
      if (pid === undefined) continue;
      const isOwn = name.endsWith(`-${process.pid}-${threadId}.tmp`);
      if (isOwn || !isRunning(Number(pid))) fs.rmSync(path.join(folder, name), { force: true });
    }
  } catch {
    // A folder that cannot be listed was not written to either.
  }
}
