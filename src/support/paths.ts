import path from 'node:path';
import type { ProjectPath } from '../model/diagnostic.ts';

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

/** A folder and every folder above it, nearest first. */
export function ancestors(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestors(parent)];
}

export function isInside(folder: string, file: string): boolean {
  const relative = forwardSlashes(path.relative(folder, file));
  return relative !== '..' && !relative.startsWith('../') && !path.isAbsolute(relative);
}
