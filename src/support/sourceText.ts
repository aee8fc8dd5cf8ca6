import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import type { Diagnostic } from '../model/diagnostic.ts';
import { projectPath } from './paths.ts';
import type { ReadLog } from './log.ts';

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

export function isFile(file: string): boolean {
  return statSync(file, { throwIfNoEntry: false })?.isFile() ?? false;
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

const LOST_OUTSIDE_COMMENT = /^(?![ \t]*(\/\/|\/?\*)).*?(?=\uFFFD)/m;

/** A file in a legacy code page would otherwise give wrong literals and defaults in silence. */
export function warnOfLostCharacters(root: string, file: string, text: string, log: ReadLog): void {
  if (!text.includes('\uFFFD') || isUtf8(readFileSync(file))) return;
  const lost = LOST_OUTSIDE_COMMENT.exec(text);
  if (!lost) return;
  const line = text.slice(0, lost.index).split('\n').length;
  log.report({
    severity: 'warning',
    code: 'not-utf8',
    place: { file: projectPath(root, file), line, column: lost[0].length + 1 },
    message: 'This character is lost, as the file is not UTF-8.',
    fix: 'Save the file as UTF-8.',
  });
}
