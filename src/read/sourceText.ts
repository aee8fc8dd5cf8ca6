import { readFileSync, statSync } from 'node:fs';
import type { Diagnostic } from '../model/diagnostic.ts';
import { projectPath } from '../paths.ts';

const MAX_SOURCE_BYTES = 10 * 1024 * 1024;

/** Reads a user's file as editors save it, whatever its byte order mark and line ends. */
export function readSourceText(file: string): string {
  return decodeText(readFileSync(file));
}

export function decodeText(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  return 'utf-8';
}

/** The error for a file that is too large to read, or undefined when it is not. */
export function oversizeError(root: string, file: string): Diagnostic | undefined {
  const size = statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  if (size <= MAX_SOURCE_BYTES) return undefined;
  return {
    severity: 'error',
    code: 'file-too-large',
    place: { file: projectPath(root, file) },
    message: `This file has ${(size / 1024 / 1024).toFixed(1)} MB, and the limit for a source file is 10 MB.`,
    fix: 'Move its data to a file that the schema, queries and models do not import.',
  };
}
