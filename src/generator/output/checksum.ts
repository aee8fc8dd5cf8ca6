import { createHash } from 'node:crypto';

const IMPORT = /^import\b[^'"]*['"].*/gm;
const FORMATTING = /[\s'"\\,;()|&+]+/g;

/**
 * Changes with any edit but one of white space, quotes, separators, parentheses or import order.
 * Users' files hold its results, so it must give the same ones in every release.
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
