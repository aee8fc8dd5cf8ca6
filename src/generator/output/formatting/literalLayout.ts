import type { Literal, Member } from './literals.ts';

/** The options of Prettier's that bear on a literal. */
export interface Style {
  printWidth: number;
  tabWidth: number;
  useTabs: boolean;
  semi: boolean;
  singleQuote: boolean;
  bracketSpacing: boolean;
  trailingComma: string;
}

export function indentation(depth: number, { useTabs, tabWidth }: Style): string {
  return useTabs ? '\t'.repeat(depth) : ' '.repeat(depth * tabWidth);
}

/** For a text whose strings hold no quotes. */
export function requoted(text: string, { singleQuote }: Style): string {
  return singleQuote ? text : text.replaceAll("'", '"');
}

/** The lines that Prettier 3 gives a member of an open object. Undefined where that is not plain. */
export function memberLines(
  { key, value }: Member,
  depth: number,
  comma: string,
  style: Style,
): string[] | undefined {
  return linesOf(value, depth, `${key}: `, comma, style);
}

function linesOf(
  literal: Literal,
  depth: number,
  before: string,
  after: string,
  style: Style,
): string[] | undefined {
  const indent = indentation(depth, style);
  const fits = (text: string): boolean => depth * style.tabWidth + text.length <= style.printWidth;
  const flat = flatText(literal, style);
  if (flat !== undefined && fits(before + flat + after)) return [indent + before + flat + after];
  if (literal.kind === 'atom' || literal.items.length === 0) return undefined;

  if (literal.kind === 'call') {
    const last = literal.items.at(-1)!;
    const isAlone = literal.items.length === 1;
    // An object or an array that is the only argument opens on the call's own line.
    if (last.kind === 'object' || last.kind === 'array') {
      return isAlone
        ? linesOf(last, depth, `${before}${literal.callee}(`, `)${after}`, style)
        : undefined;
    }
    // A call with one short argument moves to the next line as a whole.
    if (isAlone && (last.kind === 'atom' || last.items.length < 2)) return undefined;
  }
  // Numbers fill their lines.
  if (literal.kind === 'array' && literal.items.every(isNumber)) return undefined;

  const brackets = literal.kind === 'array' ? '[]' : '{}';
  const [open, close] = literal.kind === 'call' ? [`${literal.callee}(`, ')'] : brackets;
  if (!fits(before + open)) return undefined;
  const { trailingComma } = style;
  const hasLastComma = literal.kind === 'call' ? trailingComma === 'all' : trailingComma !== 'none';
  const lines = [indent + before + open];
  for (const [at, item] of literal.items.entries()) {
    const comma = hasLastComma || at < literal.items.length - 1 ? ',' : '';
    const inner =
      'key' in item
        ? memberLines(item, depth + 1, comma, style)
        : linesOf(item, depth + 1, '', comma, style);
    if (!inner) return undefined;
    lines.push(...inner);
  }
  return [...lines, indent + close + after];
}

/** Undefined for what is never on one line. */
function flatText(literal: Literal, style: Style): string | undefined {
  if (literal.kind === 'atom') return requoted(literal.text, style);
  if (literal.kind === 'object' ? literal.isOpen : isTable(literal)) return undefined;
  const texts: string[] = [];
  for (const item of literal.items) {
    const text = flatText('key' in item ? item.value : item, style);
    if (text === undefined) return undefined;
    texts.push('key' in item ? `${item.key}: ${text}` : text);
  }
  const inside = texts.join(', ');
  if (literal.kind === 'call') return `${literal.callee}(${inside})`;
  if (literal.kind === 'array') return `[${inside}]`;
  return style.bracketSpacing && inside ? `{ ${inside} }` : `{${inside}}`;
}

/** An array of several objects, or of several arrays, that each hold several things. */
function isTable({ kind, items }: Extract<Literal, { kind: 'array' | 'call' }>): boolean {
  const isRow = (it: Literal): boolean =>
    (it.kind === 'object' || it.kind === 'array') &&
    it.kind === items[0]!.kind &&
    it.items.length > 1;
  return kind === 'array' && items.length > 1 && items.every(isRow);
}

function isNumber(literal: Literal): boolean {
  return literal.kind === 'atom' && /^[-\d]/.test(literal.text);
}
