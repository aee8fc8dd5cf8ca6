import { list, quote } from '../../../support/code.ts';
import { FORMAT_PATTERNS } from '../../../runtime/drizzle/limits.ts';
import { casingTest, regExpCode } from '../validators/stringChecks.ts';
import type { ObjectShape, Shape, TemplateShape } from '../../../model/shape.ts';
import type { HelperTexts } from './module.ts';
import { isPlainString, templatePattern } from './patterns.ts';

export type StringHelper =
  'UUID' | 'EMAIL' | 'isUrl' | 'isNumberKey' | 'isNumberText' | 'isBigintText' | 'fitsTemplate';

type Use = (name: StringHelper) => string;

/** Plain functions of a string, which serve any library. */
export const STRING_HELPERS: HelperTexts<StringHelper> = {
  UUID: () => `const UUID = /${FORMAT_PATTERNS.uuid}/;`,

  EMAIL: () => `const EMAIL = /${FORMAT_PATTERNS.email}/;`,

  isUrl: () => `
function isUrl(text: string): boolean {
  try {
    return Boolean(new URL(text));
  } catch {
    return false;
  }
}`,

  isNumberKey: () => 'const isNumberKey = (key: string) => String(Number(key)) === key;',

  isNumberText: () =>
    "const isNumberText = (text: string) => text !== '' && Number.isFinite(Number(text));",

  isBigintText: () => String.raw`
const isBigintText = (text: string) => /^-?(?:0|[1-9]\d*|0x[\da-f]+|0o[0-7]+|0b[01]+)$/i.test(text);`,

  fitsTemplate: () => `
/** Matches as TypeScript does: a hole ends where the next text first occurs. */
function fitsTemplate(texts: string[], holes: ((text: string) => boolean)[]) {
  const [start = '', ...between] = texts;
  const end = between.pop() ?? '';
  return (text: string): boolean => {
    if (!text.startsWith(start) || !text.slice(start.length).endsWith(end)) return false;
    let from = 0;
    const inner = text.slice(start.length, text.length - end.length);
    return holes.every((fits, at) => {
      const next = between[at];
      const to = next === undefined ? inner.length : next ? inner.indexOf(next, from) : from + 1;
      if (to < 0 || to > inner.length || !fits(inner.slice(from, to))) return false;
      from = to + (next?.length ?? 0);
      return true;
    });
  };
}`,
};

// Each of these gives the code of a function from a string to a boolean.

export function templateTest(shape: TemplateShape, use: Use): string {
  const pattern = templatePattern(shape);
  if (pattern !== undefined) return `(text) => ${regExpCode(pattern)}.test(text)`;
  const holes = shape.holes.map((hole) =>
    hole.kind === 'number'
      ? use(hole.integer ? 'isBigintText' : 'isNumberText')
      : keyTest(hole, use),
  );
  const items = [list('[', shape.texts.map(quote), ']'), list('[', holes, ']')];
  return list(`${use('fitsTemplate')}(`, items, ')');
}

/** For the keys that an index signature holds for, which are never the declared ones. */
export function indexTest(key: Shape, { properties }: ObjectShape, use: Use): string {
  if (properties.length === 0) return keyTest(key, use);
  const tests = properties.map(({ name }) => `key !== ${quote(name)}`);
  if (!isPlainString(key)) tests.push(`[key].every(${keyTest(key, use)})`);
  return `(key) => ${tests.join(' && ')}`;
}

function keyTest(key: Shape, use: Use): string {
  if (key.kind === 'number') return use('isNumberKey');
  if (key.kind === 'template') return templateTest(key, use);
  if (key.kind === 'string') return casingTest(key.casing);
  throw new Error(`A ${key.kind} cannot be a key or a part of a template.`);
}
