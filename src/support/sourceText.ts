import { isUtf8 } from 'node:buffer';
import { readFileSync, type Stats, statSync } from 'node:fs';
import jsTokens from 'js-tokens';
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

function encodingOf([first, second]: Uint8Array): string {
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

/** A JSDoc tag can hold a limit. The rest of a comment changes nothing. */
const LOST_IN_TAG = /(?<=^\/\*\*[^]*@pattern\b.*)\uFFFD/;

/** Nothing in a file tells its code page, and a guess would give wrong literals and defaults. */
export function encodingError(root: string, file: string, text: string): Diagnostic | undefined {
  if (!text.includes('\uFFFD') || isUnicode(readFileSync(file))) return undefined;
  let offset = 0;
  for (const { type, value } of jsTokens(text)) {
    const at = value.search(type.endsWith('Comment') ? LOST_IN_TAG : /\uFFFD/);
    offset += at < 0 ? value.length : at;
    if (at < 0) continue;
    const lines = text.slice(0, offset).split('\n');
    const [line, column] = [lines.length, lines.at(-1)!.length + 1];
    return {
      severity: 'error',
      code: 'not-utf8',
      place: { file: projectPath(root, file), line, column },
      message: 'This character cannot be read, as the file is not UTF-8.',
      fix: 'Save the file as UTF-8.',
    };
  }
  return undefined;
}

function isUnicode(bytes: Uint8Array): boolean {
  return encodingOf(bytes) !== 'utf-8' || isUtf8(bytes);
}
