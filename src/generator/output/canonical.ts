import jsTokens from 'js-tokens';
import { withoutIdleParentheses } from './parentheses.ts';

export const SCRIPT_FILE = /\.[cm]?[jt]sx?$/;

const LINK = /\bexport\s*(?:type\s*)?[{*]|\b(?:import|from)\b/;

/** Whether two texts of a file differ only in what a formatter may change. */
export function areAlike(file: string, first: string, second: string): boolean {
  if (SCRIPT_FILE.test(file) && differInLetters(first, second)) return false;
  return canonicalText(file, first) === canonicalText(file, second);
}

/**
 * Tells most edits from the lines that differ, without the cost of tokens. Outside of numbers and
 * of the imports that it merges, a formatter neither adds a letter nor removes one.
 */
function differInLetters(first: string, second: string): boolean {
  const [a, b] = [first.split('\n'), second.split('\n')];
  const shared = Math.min(a.length, b.length);
  let [start, end] = [0, 0];
  while (start < shared && a[start] === b[start]) start++;
  while (start + end < shared && a.at(-1 - end) === b.at(-1 - end)) end++;
  const [was, now] = [a, b].map((lines) => lines.slice(start, lines.length - end).join('\n'));
  return !LINK.test(`${was} ${now}`) && sumOfLetters(was!) !== sumOfLetters(now!);
}

function sumOfLetters(text: string): number {
  const letters = text.replace(/\b\d[\w.]*|\W/g, '');
  let sum = 0;
  for (let at = 0; at < letters.length; at++) sum += letters.charCodeAt(at) ** 2;
  return sum;
}

/** A file's text with all that a formatter may change taken out. */
export function canonicalText(file: string, text: string): string {
  if (SCRIPT_FILE.test(file)) return canonicalScript(text);
  if (file.endsWith('.json')) {
    try {
      return JSON.stringify(JSON.parse(text));
    } catch {
      // Not JSON after all, so it is compared as plain text.
    }
  }
  return text.replace(/[ \t]+$/gm, '').trim();
}

function canonicalScript(text: string): string {
  const { code, comments } = tokenize(text);
  const { links, rest } = splitImports(code);
  const body = withoutIdleParentheses(rest.filter(isNotLeadingOperator)).filter(
    (token) => token !== ',' && token !== ';',
  );
  // Comments travel with the imports that get sorted, so only their words are compared.
  return [links.sort(), comments.sort(), body].map((tokens) => tokens.join(' ')).join('\n');
}

function tokenize(text: string): { code: string[]; comments: string[] } {
  const code: string[] = [];
  const comments: string[] = [];
  for (const { type, value } of jsTokens(text)) {
    if (type === 'WhiteSpace' || type === 'LineTerminatorSequence') continue;
    if (type === 'MultiLineComment' && /[\s*]@\w/.test(value)) {
      code.push(taggedComment(value));
    } else if (type === 'SingleLineComment' || type === 'MultiLineComment') {
      comments.push(...(value.match(/[^\s*/]+/g) ?? []));
    } else if (type === 'StringLiteral') {
      code.push(`"${value.slice(1, -1).replace(/\\(.)/g, unescapeQuote)}"`);
    } else if (type === 'NumericLiteral') {
      code.push(value.endsWith('n') ? value : String(Number(value.replaceAll('_', ''))));
    } else if (type === 'RegularExpressionLiteral') {
      code.push(value.replace(/[a-z]+$/, (flags) => [...flags].sort().join('')));
    } else if (type === 'Punctuator' && /^>>+$/.test(value)) {
      // `>>` closes two type argument lists, which a formatter may put on lines of their own.
      code.push(...value);
    } else {
      if (value === ':') unquoteKey(code);
      code.push(value);
    }
  }
  return { code, comments };
}

/** A tag such as `@maxLength` belongs to what follows it, so its comment keeps its place. */
function taggedComment(comment: string): string {
  const text = comment.slice(2, -2).replace(/^\s*\*/gm, '');
  return `/* ${text.trim().replace(/\s+/g, ' ')} */`;
}

function unescapeQuote(escape: string, character: string): string {
  return character === '"' || character === "'" ? character : escape;
}

function unquoteKey(code: string[]): void {
  const at = code.length - (code.at(-1) === '?' ? 2 : 1);
  if (/^"[\p{ID_Continue}$.]+"$/u.test(code[at] ?? '')) code[at] = code[at]!.slice(1, -1);
}

const BEFORE_A_TYPE = new Set(['=', ':', '(', '<', '[', ',', '?', '=>', 'as', 'extends']);

function isNotLeadingOperator(token: string, at: number, tokens: string[]): boolean {
  return !((token === '|' || token === '&') && BEFORE_A_TYPE.has(tokens[at - 1] ?? ''));
}

/** Takes out import and export lists, one entry a name, as sorters reorder and merge them. */
function splitImports(code: string[]): { links: string[]; rest: string[] } {
  const links: string[] = [];
  const rest: string[] = [];
  for (let at = 0; at < code.length; at++) {
    const end = code[at] === 'import' || code[at] === 'export' ? endOfLink(code, at) : undefined;
    if (end === undefined) {
      rest.push(code[at]!);
      continue;
    }
    const source = code[end] === '}' ? '' : code[end];
    const clause = code.slice(at + 1, source ? end - 1 : end);
    const typeOnly = clause[0] === 'type' ? `${clause.shift()} ` : '';
    const braces = clause.includes('{') ? '{}' : '';
    const names = clause.filter((token) => token !== '{' && token !== '}').join(' ');
    for (const name of names.split(',').filter((text) => text.trim())) {
      links.push(`${code[at]}${braces} ${typeOnly}${name.trim()} ${source}`);
    }
    at = end;
  }
  return { links, rest };
}

/** The last token of the import or export list at `start`: its module's name, or its brace. */
function endOfLink(code: string[], start: number): number | undefined {
  for (let at = start + 1; at < code.length; at++) {
    const token = code[at]!;
    if (token === 'from' && code[at + 1]?.startsWith('"')) return at + 1;
    if (token === '}' && code[at + 1] !== 'from') return at;
    if (/^(?:[;=(:.]|import|export|interface|enum|class|namespace)$/.test(token)) break;
  }
  return undefined;
}
