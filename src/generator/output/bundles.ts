import { existsSync } from 'node:fs';
import type { ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import type { ReadLog } from '../../support/log.ts';
import { absolutePath } from '../../support/paths.ts';
import type { Options } from '../config/options.ts';
import { readOutput } from './disk.ts';
import { authorshipOf } from './header.ts';

/** What `./generated/client` may already mean to an app, and a client.ts would hide. */
const OTHER_ENDINGS = ['', '.tsx', '.js', '.jsx', '.d.ts'];

/** Adds each option bundle whose name neither the app nor another output has taken. */
export function addBundles(
  files: Map<ProjectPath, string>,
  bundles: ReadonlyMap<ProjectPath, string>,
  { policies, writeHooks }: Project,
  { root }: Options,
  log: ReadLog,
): void {
  for (const [file, text] of bundles) {
    const stem = absolutePath(root, file).replace(/\.ts$/, '');
    const before = readOutput(root, file);
    const isTaken = before?.trim()
      ? authorshipOf(before) === 'foreign'
      : OTHER_ENDINGS.some((ending) => existsSync(stem + ending));
    if (!isTaken && !files.has(file)) {
      files.set(file, text);
    } else if (policies || writeHooks) {
      log.report({
        severity: 'note',
        code: 'bundle-skipped',
        place: { file },
        message: 'Something else has this name, so the options that belong here are not generated.',
        fix: 'Rename that, or pass `policies` and the other options one by one.',
      });
    }
  }
}
