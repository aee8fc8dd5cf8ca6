import fs from 'node:fs';
import path from 'node:path';
import { threadId } from 'node:worker_threads';
import { messageOf, type ProjectPath } from '../../model/diagnostic.ts';
import { absolutePath } from '../../support/paths.ts';
import type { ReadLog } from '../../support/log.ts';
import { readSourceText } from '../../support/sourceText.ts';

/** A file that a run creates (no `before`), updates, or removes (no `after`). */
export interface Change {
  file: ProjectPath;
  before: string | undefined;
  after: string | undefined;
}

const TEMP_FILE = /^\..+\.zerogen-(\d+)-\d+\.tmp$/;

export function readOutput(root: string, file: ProjectPath): string | undefined {
  const absolute = absolutePath(root, file);
  return fs.existsSync(absolute) ? readSourceText(absolute) : undefined;
}

/** Every temp file is complete before the first rename, so a full disk changes nothing. */
export function applyChanges(root: string, changes: readonly Change[], log: ReadLog): void {
  const steps = changes.map(({ file, after }) => {
    const absolute = absolutePath(root, file);
    // Renaming over a symlink would replace the link, not the file that it names.
    const target =
      after !== undefined && fs.existsSync(absolute) ? fs.realpathSync(absolute) : absolute;
    const name = `.${path.basename(target)}.zerogen-${process.pid}-${threadId}.tmp`;
    return { file, after, target, temp: path.join(path.dirname(target), name) };
  });

  let current: ProjectPath = '.';
  try {
    for (const { file, after, target, temp } of steps) {
      current = file;
      if (after === undefined) continue;
      fs.mkdirSync(path.dirname(target), { recursive: true });
      fs.writeFileSync(temp, after, { mode: fs.statSync(target, { throwIfNoEntry: false })?.mode });
    }
    for (const { file, after, target, temp } of steps) {
      current = file;
      if (after === undefined) fs.rmSync(target, { force: true });
      else fs.renameSync(temp, target);
    }
  } catch (error) {
    log.report({
      severity: 'error',
      code: 'write-failed',
      place: { file: current },
      // The rest of the message is the temp file's name.
      message: `This file could not be written (${messageOf(error).split(', ')[0]}).`,
      fix: 'Check the free space and the permissions of its folder, then generate again.',
    });
  } finally {
    new Set(steps.map(({ temp }) => path.dirname(temp))).forEach(sweep);
  }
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

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
