// How Zero's client compares plain values, and how Postgres spells those that it stores.
import type { SimpleOperator } from '@rocicorp/zero';

const UUID_DIGITS = /^[\da-f]{4}(?:-?[\da-f]{4}){7}$/i;

/** The uuid as Postgres prints it, if the text is one in any spelling that Postgres takes. */
export function storedUuid(text: string): string | undefined {
  const digits = text.startsWith('{') && text.endsWith('}') ? text.slice(1, -1) : text;
  if (!UUID_DIGITS.test(digits)) return undefined;
  const plain = digits.replaceAll('-', '').toLowerCase();
  return plain.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Postgres stores no NUL, and no half of a surrogate pair. */
export function isStorableText(text: string): boolean {
  return !text.includes('\0') && !/\p{Surrogate}/u.test(text);
}

export function isOperator(op: string): boolean {
  return /^(?:[!<>]?=|[<>]|IS(?: NOT)?|(?:NOT )?(?:IN|I?LIKE))$/.test(op);
}

export function isRange(op: string): op is '<' | '<=' | '>' | '>=' {
  return op[0] === '<' || op[0] === '>';
}

export function isNegative(op: string): boolean {
  return op === '!=' || op.includes('NOT');
}

/** Whether a range holds, given the sign of the left side minus the right. */
export function isInRange(op: '<' | '<=' | '>' | '>=', sign: number): boolean {
  return sign === 0 ? op.endsWith('=') : sign < 0 === (op[0] === '<');
}

export function endsInEscape(pattern: string): boolean {
  let start = pattern.length;
  while (pattern[start - 1] === '\\') start--;
  return (pattern.length - start) % 2 === 1;
}

/** A LIKE pattern as a regular expression that reads alike in JavaScript and in Postgres. */
export function likeAsRegExp(pattern: string, ignoresCase: boolean): string {
  const translate = (token: string): string => {
    if (token === '_') return '.';
    if (token[0] === '%') return '.*';
    const letter = token[0] === '\\' ? token.slice(1) : token;
    const cases = new Set([letter, letter.toLowerCase(), letter.toUpperCase()]);
    const forms = [...cases].filter((form) => [...form].length === 1);
    if (ignoresCase && forms.length > 1) return `[${forms.join('')}]`;
    return letter.replace(/[$()*+.?[\\\]^{|}]/, '\\$&');
  };
  return `^${pattern.replace(/%+|\\?./gsu, translate)}$`;
}

/** A comparison of two values. One of different types, or with a null, does not hold. */
export function holdsBetween(left: unknown, op: SimpleOperator, right: unknown): boolean {
  const holdsIf = (isMatch: boolean): boolean => isMatch !== isNegative(op);
  if (op.startsWith('IS')) return holdsIf((left ?? null) === (right ?? null));
  if ((left ?? null) === null || (right ?? null) === null) return false;
  if (op.endsWith('IN')) return Array.isArray(right) && holdsIf(right.includes(left));
  if (op.endsWith('LIKE')) {
    if (typeof left !== 'string' || endsInEscape(String(right))) return false;
    const source = likeAsRegExp(String(right), op.endsWith('ILIKE'));
    return holdsIf(new RegExp(source, 'su').test(left));
  }
  if (typeof left !== typeof right) return false;
  if (!isRange(op)) return holdsIf(left === right);
  return isInRange(op, typeof left === 'string' ? byCodePoint(left, `${right}`) : +left! - +right!);
}

function byCodePoint(left: string, right: string): number {
  let at = 0;
  while (at < left.length && left[at] === right[at]) at++;
  return (left.codePointAt(at) ?? -1) - (right.codePointAt(at) ?? -1);
}
