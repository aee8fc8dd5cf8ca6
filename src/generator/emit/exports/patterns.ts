import type { StringShape, TemplateShape } from '../../../model/shape.ts';
import { FORMAT_PATTERNS } from '../../../runtime/drizzle/limits.ts';

export function isPlainString(shape: { kind: string }): boolean {
  return shape.kind === 'string' && Object.keys(shape).length === 1;
}

/** The patterns that a string must match: its format's and its own. */
export function patternsOf({ format, pattern }: StringShape): string[] {
  return [
    ...(format === undefined || format === 'url' ? [] : [FORMAT_PATTERNS[format]]),
    ...(pattern === undefined ? [] : [pattern]),
  ];
}

export function literalPattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
}

/** Undefined when no pattern is exact, as for `${number}`, which refuses `1e999`. */
export function templatePattern({ texts, holes }: TemplateShape): string | undefined {
  const [start, ...between] = texts.map(literalPattern);
  const end = between.pop();
  if (!holes.every(isPlainString) || between.includes('')) return undefined;
  // A hole ends where the next text first occurs, which also keeps a match from backtracking.
  const middle = between.map((text) => String.raw`(?:(?!${text})[\s\S])*${text}`);
  return `^${start}${middle.join('')}${end && String.raw`[\s\S]*${end}$`}`;
}
