import path from 'node:path';
import type { ProjectPath } from './model/diagnostic.ts';

/** Scripts written on Windows are run everywhere, so a backslash always separates. */
export function absolutePath(root: string, file: string): string {
  return path.resolve(root, forwardSlashes(file));
}

export function projectPath(root: string, file: string): ProjectPath {
  return forwardSlashes(path.relative(root, absolutePath(root, file))) || '.';
}

export function forwardSlashes(file: string): string {
  return file.replaceAll('\\', '/');
}
