import { spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { ProjectPath } from '../../model/diagnostic.ts';
import { absolutePath, ancestors, projectPath } from '../../support/paths.ts';
import { decodeText } from '../../support/sourceText.ts';
import { DiffFailure } from './failure.ts';

const MAX_MANIFEST_BYTES = 256 * 1024 * 1024;

/** The text of a file as it was committed. */
export function readCommitted(root: string, file: ProjectPath, ref: string): string {
  // Asking from the file's own folder finds its repository, through links and submodules too.
  const target = absolutePath(root, file);
  const folder = ancestors(path.dirname(target)).find(existsSync)!;
  const blob = git(
    folder,
    'cat-file',
    'blob',
    `${commitOf(folder, ref)}:./${projectPath(folder, target)}`,
  );
  if (blob.status === 0) return decodeText(blob.stdout);
  throw new DiffFailure(
    'no-manifest',
    `The manifest is not committed at ${ref}.`,
    'Run `zerogen generate` and commit this file. From that commit on, changes can be compared.',
  );
}

/** The committed files under `root` that hold one of the words, and that `isWanted` takes. */
export function grepCommitted(
  root: string,
  ref: string,
  words: string[],
  isWanted: (file: ProjectPath) => boolean,
): [ProjectPath, string][] {
  const commit = commitOf(root, ref);
  const patterns = words.flatMap((word) => ['-e', word]);
  return git(root, 'grep', '-lzF', '--no-full-name', ...patterns, commit, '--', '.')
    .stdout.toString()
    .split('\0')
    .map((found) => found.slice(commit.length + 1))
    .filter(isWanted)
    .map((file) => [file, readCommitted(root, file, commit)]);
}

function commitOf(folder: string, ref: string): string {
  const repository = git(folder, 'rev-parse', '--git-dir');
  if (repository.status !== 0) {
    throw new DiffFailure(
      'no-repository',
      `git finds no repository that it can use here (${firstLine(repository.stderr)}).`,
      'Run this in a git checkout of the project.',
    );
  }
  const found = git(
    folder,
    'rev-parse',
    '--verify',
    '--quiet',
    '--end-of-options',
    `${ref}^{commit}`,
  );
  const commit = firstLine(found.stdout);
  if (found.status === 0 && /^[\da-f]+$/.test(commit)) return commit;
  throw new DiffFailure(
    'no-commit',
    `The repository has no commit ${JSON.stringify(ref)}.`,
    ref === 'HEAD'
      ? 'Run `zerogen generate` and make a first commit.'
      : 'Check the name. In a shallow clone, as CI makes, fetch that commit first.',
  );
}

function git(cwd: string, ...args: string[]): SpawnSyncReturns<Buffer> {
  const run = spawnSync('git', args, { cwd, env: envFor(cwd), maxBuffer: MAX_MANIFEST_BYTES });
  if (!run.error) return run;
  throw new DiffFailure(
    'no-git',
    `git could not be run (${run.error.message}).`,
    'Install git, and put it on the PATH.',
  );
}

/**
 * git gives a hook GIT_DIR, and with that takes whatever folder it runs in for the top of the tree.
 * So it finds the repository by itself, unless only the variables say where that is.
 */
function envFor(cwd: string): NodeJS.ProcessEnv {
  const { GIT_DIR, GIT_WORK_TREE, GIT_INDEX_FILE: _, GIT_COMMON_DIR: __, ...rest } = process.env;
  if (!GIT_DIR || ancestors(cwd).some((it) => existsSync(path.join(it, '.git')))) return rest;
  return {
    ...rest,
    GIT_DIR: path.resolve(GIT_DIR),
    GIT_WORK_TREE: path.resolve(GIT_WORK_TREE ?? '.'),
  };
}

function firstLine(output: Buffer): string {
  return output.toString().split('\n')[0]!.trim();
}
