import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { compareText } from '../../../emit/code.ts';
import { absolutePath, forwardSlashes } from '../../../paths.ts';
import type { ReadLog } from '../../log.ts';

const SOURCE = /\.[cm]?[jt]sx?$/;
const NOT_SCHEMA = /\.(d|test|spec|config)\.[cm]?[jt]sx?$|(^|[\\/])zero-schema\.gen\.ts$/;
const GLOB_START = /[^/]*[*?{[(!].*/;

/** The files that paths, folders and globs name, as drizzle-kit finds them. */
export function findSchemaFiles(patterns: string[], base: string, log: ReadLog): string[] {
  const files = patterns.flatMap((pattern) => filesOf(forwardSlashes(pattern), base, log));
  return [...new Set(files)];
}

function filesOf(pattern: string, base: string, log: ReadLog): string[] {
  const target = absolutePath(base, pattern);
  const stats = statSync(target, { throwIfNoEntry: false });
  if (stats?.isDirectory()) {
    log.folders.add(target);
    // Deeper folders hold seeds and migrations, which must not run, unless there is nothing else.
    const own = sourcesMatching('*', target);
    return own.length > 0 ? own : sourcesMatching('**/*', target);
  }
  log.files.add(target);
  if (stats) return [target];
  log.folders.add(absolutePath(base, pattern.replace(GLOB_START, '')));
  return sourcesMatching(pattern, base);
}

function sourcesMatching(pattern: string, cwd: string): string[] {
  const { globSync }: typeof import('tinyglobby') = createRequire(import.meta.url)('tinyglobby');
  const ignore = pattern.includes('node_modules') ? [] : ['**/node_modules/**'];
  return globSync(pattern, { cwd, ignore, absolute: true })
    .filter((file) => SOURCE.test(file) && !NOT_SCHEMA.test(file))
    .sort(compareText)
    .map((file) => path.normalize(file));
}
