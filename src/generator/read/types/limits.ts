import type { ArrayShape, NumberShape, Shape, StringShape } from '../../../model/shape.ts';
import { ts } from '../compiler/ts.ts';

/** A JSDoc tag that narrows a property, such as `@maxLength 80`. */
export interface LimitTag {
  name: keyof typeof TAGS;
  text: string;
  /** False when the property has another type by now, through a mapped type or an intersection. */
  isOnOwnType: boolean;
  declaration: ts.Node;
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

const NAMES = Object.keys(TAGS).join('|');

// The compiler's own parser is not used: it cuts a pattern at `@`, and skips packages' comments.
const TAG = new RegExp(
  String.raw`(?<=^|[\s*])@(${NAMES})(?!\S)(.*?)(?=[ \t]@[a-zA-Z]+(?:\s|$)|$)`,
  'gm',
);

export function limitTags(property: ts.Symbol, checker: ts.TypeChecker): LimitTag[] {
  return (property.declarations ?? []).flatMap((declaration) => {
    const matches = docComments(declaration).flatMap((comment) => [...comment.matchAll(TAG)]);
    if (matches.length === 0) return [];
    const declared = checker.getTypeAtLocation(declaration).getNonNullableType();
    const current = checker.getTypeOfSymbol(property).getNonNullableType();
    // In `{ [K in keyof T]: T[K][] }`, the length of a string is not the length of a list of them.
    if (declared.flags & ts.TypeFlags.StringLike && checker.isArrayLikeType(current)) return [];
    return matches.map(([, name, text]) => ({
      name: name as LimitTag['name'],
      text: text!.trim(),
      isOnOwnType: declared === current,
      declaration,
    }));
  });
}

function docComments(node: ts.Node): string[] {
  const { text } = node.getSourceFile();
  const leading = ts.getLeadingCommentRanges(text, node.pos) ?? [];
  // To the compiler, a comment between two members on one line trails the first.
  const isInline = !text.slice(node.pos, node.getStart()).includes('\n');
  const inline = (isInline && ts.getTrailingCommentRanges(text, node.pos)) || [];
  return [...inline, ...leading]
    .filter(({ pos }) => text.startsWith('/**', pos))
    .map(({ pos, end }) => text.slice(pos + 3, end - 2));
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

/** The shape with the tag's limit on each member that can take it, or what is wrong with the tag. */
export function applyLimit(
  shape: Shape,
  { name, text, isOnOwnType }: LimitTag,
  lookUp: (name: string) => Shape,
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
  if (conflict) return 'is given twice, with different values';
  if (limited !== shape || !isOnOwnType) return limited;
  return `applies only to a plain ${rule.kinds.join(' or ')}`;
}
