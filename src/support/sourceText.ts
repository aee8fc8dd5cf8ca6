import { readFileSync, type Stats, statSync } from 'node:fs';
import type { Diagnostic } from '../model/diagnostic.ts';
import { projectPath } from './paths.ts';

const MAX_SOURCE_BYTES = 10 * 1024 * 1024;

/** Reads a user's file as editors save it, whatever its byte order mark and line ends. */
export function readSourceText(file: string): string {
  try {
    return decodeText(readFileSync(file));
  } catch (error) {
    // Node names the file when it cannot be opened, but not when it cannot be read.
    throw Object.assign(error as Error, { path: file });
  }
}

/** Undefined where nothing is. Node 20 throws for a path through a file, whatever it is told. */
export function statIfThere(file: string): Stats | undefined {
  try {
    return statSync(file, { throwIfNoEntry: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOTDIR') return undefined;
    throw error;
  }
}

export function isFile(file: string): boolean {
  return statIfThere(file)?.isFile() ?? false;
}

export function decodeText(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}

export function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Without a mark, as source starts with an ASCII character.
  if (first && second === 0) return 'utf-16le';
  if (first === 0 && second) return 'utf-16be';
  return 'utf-8';
}

/** The error for a file that is too large to read, or undefined when it is not. */
export function oversizeError(root: string, file: string): Diagnostic | undefined {
  const size = statIfThere(file)?.size ?? 0;
  if (size <= MAX_SOURCE_BYTES) return undefined;
  return {
    severity: 'error',
    code: 'file-too-large',
    place: { file: projectPath(root, file) },
    message: `This file has ${(size / 1024 / 1024).toFixed(1)} MB, and the limit for a source file is 10 MB.`,
    fix: 'Move its data to a file that the schema, queries and models do not import.',
  };
}
