import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import jsTokens from 'js-tokens';
import type { Diagnostic } from '../model/diagnostic.ts';
import { projectPath } from './paths.ts';
import { encodingOf } from './sourceText.ts';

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
