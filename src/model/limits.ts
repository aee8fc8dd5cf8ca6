import type { ColumnLimits } from '../runtime/drizzle/limits.ts';
import type { Place } from './diagnostic.ts';
import type { ArrayShape, NumberShape, Shape, StringShape } from './shape.ts';

/** A JSDoc tag that narrows a value, such as `@maxLength 80`. */
export interface Limit {
  name: keyof typeof TAGS;
  text: string;
}

/** A limit as it is written above a Drizzle column. */
export interface ColumnTag extends Limit {
  place: Place;
}

type Limited = StringShape | NumberShape | ArrayShape;

interface TagRule {
  kinds: Limited['kind'][];
  /** How its value is written, for the error. */
  wants: string;
  /** Undefined when the text is not such a value. */
  parse(text: string): string | number | boolean | undefined;
}

const firstWord = (text: string): string => text.split(/\s/)[0]!;

const bound: TagRule = {
  kinds: ['number'],
  wants: 'a number',
  parse: (text) =>
    text !== '' && Number.isFinite(+firstWord(text)) ? +firstWord(text) : undefined,
};

const length: TagRule = {
  kinds: ['string', 'array'],
  wants: 'a whole number',
  parse: (text) => (/^\d{1,15}$/.test(firstWord(text)) ? +firstWord(text) : undefined),
};

const TAGS = {
  integer: { kinds: ['number'], wants: 'no value', parse: (text) => firstWord(text) !== 'false' },
  minimum: bound,
  maximum: bound,
  minLength: length,
  maxLength: length,
  format: {
    kinds: ['string'],
    wants: '`uuid`, `email` or `url`',
    parse: (text) => ['uuid', 'email', 'url'].find((format) => format === firstWord(text)),
  },
  pattern: {
    kinds: ['string'],
    wants: 'a regular expression, without slashes around it',
    parse: (text) => (isPattern(text) ? text : undefined),
  },
} satisfies Record<string, TagRule>;

export const LIMIT_NAMES = Object.keys(TAGS) as Limit['name'][];

// The compiler's own parser is not used: it cuts a pattern at `@`, and skips packages' comments.
const TAG = new RegExp(
  String.raw`(?<=^|[\s*])@(${LIMIT_NAMES.join('|')})(?!\S)(.*?)(?=[ \t]@[a-zA-Z]+(?:\s|$)|$)`,
  'gm',
);

/** The limits in the text of one comment, which is given without its delimiters. */
export function limitsIn(comment: string): Limit[] {
  return [...comment.matchAll(TAG)].map(([, name, text]) => ({
    name: name as Limit['name'],
    text: text!.trim(),
  }));
}

/** The limits in all that looks like JSDoc in a file. A bare `@format` is Prettier's mark. */
export function docLimits(source: string): { pos: number; limits: Limit[] }[] {
  return [...source.matchAll(/\/\*\*([^]*?)\*\//g)].flatMap(({ 1: comment, index: pos }) => {
    const limits = limitsIn(comment!).filter(({ name, text }) => name !== 'format' || text);
    return limits.length > 0 ? { pos, limits } : [];
  });
}

function isPattern(text: string): boolean {
  const compiles = (flags: string): boolean => {
    try {
      return Boolean(new RegExp(text, flags));
    } catch {
      return false;
    }
  };
  return text !== '' && !/^\/\^.*\/[a-z]*$/.test(text) && (compiles('u') || compiles(''));
}

/**
 * The shape with the limit on each member that can take it, or what is wrong with the limit.
 * `mayMiss` accepts a shape that cannot take it, and `mayReplace` one with another pattern or format.
 */
export function applyLimit(
  shape: Shape,
  { name, text }: Limit,
  lookUp: (name: string) => Shape,
  { mayMiss = false, mayReplace = false } = {},
): Shape | string {
  const rule: TagRule = TAGS[name];
  const value = rule.parse(text);
  if (value === undefined) return `needs ${rule.wants}`;
  if (value === false) return shape;

  let conflict = false;

  function limit(member: Shape): Shape {
    if (member.kind === 'ref') {
      const target = lookUp(member.name);
      const limited = limit(target);
      return limited === target ? member : limited;
    }
    if (member.kind === 'written') {
      const wire = limit(member.wire);
      return wire === member.wire ? member : { ...member, wire };
    }
    if (member.kind === 'union') {
      const members = member.members.map(limit);
      return members.every((it, index) => it === member.members[index])
        ? member
        : { ...member, members };
    }
    if (!(rule.kinds as string[]).includes(member.kind)) return member;

    const old = (member as unknown as Record<string, unknown>)[name] ?? value;
    if (typeof old !== 'number') conflict ||= old !== value;
    const tighter = name.startsWith('min') ? Math.max : Math.min;
    return { ...member, [name]: typeof old === 'number' ? tighter(old, value as number) : value };
  }

  const limited = limit(shape);
  if (conflict && !mayReplace) return 'is given twice, with different values';
  if (limited !== shape || mayMiss) return limited;
  return `applies only to a plain ${rule.kinds.join(' or ')}`;
}

/**
 * In the schema that only the generator's compiler sees, a limited column's type has a brand whose
 * key is this and the limits as JSON. A brand survives `Pick`, `Row['title']` and any other type.
 */
export const LIMITS_BRAND = '$limits ';

/** The brand's own type is the plain one, so a type that maps over the column maps that too. */
export function brandedWithLimits(type: string, limits: ColumnLimits): string {
  const key = JSON.stringify(LIMITS_BRAND + JSON.stringify(limits));
  const branded = `$V extends string | number | readonly unknown[] ? $V & { ${key}?: $V } : $V`;
  return `((${type}) extends infer $V ? (${branded}) : never)`;
}

/** The shape with those of a column's limits that it can take. */
export function withColumnLimits(
  shape: Shape,
  { items, ...own }: ColumnLimits,
  lookUp: (name: string) => Shape,
): Shape {
  const start =
    items && shape.kind === 'array'
      ? { ...shape, element: withColumnLimits(shape.element, items, lookUp) }
      : shape;
  return Object.entries(own).reduce((sofar, [name, value]) => {
    const limited = applyLimit(sofar, { name: name as Limit['name'], text: String(value) }, lookUp);
    return typeof limited === 'string' ? sofar : limited;
  }, start);
}
