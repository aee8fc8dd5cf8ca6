import type { Casing } from '../../../model/shape.ts';
import { isUnicodePattern } from '../../../runtime/drizzle/limits.ts';
import { quote } from '../../../support/code.ts';

// Code that checks a string, the same for valibot and for every export.

/** Not a literal, whose syntax the compiler would judge by the app's `target`. */
export function regExpCode(pattern: string): string {
  return `new RegExp(${quote(pattern)}${isUnicodePattern(pattern) ? ", 'u'" : ''})`;
}

const CASE_CHANGES: Record<Casing, string> = {
  Uppercase: '.toUpperCase()',
  Lowercase: '.toLowerCase()',
  Capitalize: '.replace(/^./, (first) => first.toUpperCase())',
  Uncapitalize: '.replace(/^./, (first) => first.toLowerCase())',
};

/** A function that tells whether a string is in these cases. */
export function casingTest(casing: readonly Casing[] = []): string {
  if (casing.length === 0) return '() => true';
  return `(text) => text === text${casing.map((name) => CASE_CHANGES[name]).join('')}`;
}
