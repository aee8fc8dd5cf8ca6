import { createHash } from 'node:crypto';

const IMPORT = /^import\b[^'"]*['"].*/gm;
const FORMATTING = /[\s'"\\,;()|&+]+/g;

/**
 * Ignores white space, quotes, separators, parentheses and the order of imports. Checksums are
 * stored in users' files, so every release must compute the same ones.
 */
export function checksumOf(text: string): string {
  const imported = new Set(
    text
      .match(IMPORT)
      ?.join(' ')
      .match(/[^\s'",;{}]+/g),
  );
  const rest = text.replace(IMPORT, '').replace(FORMATTING, '');
  return sha256(`${[...imported].sort().join(' ')}\n${rest}`).slice(0, 16);
}

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
