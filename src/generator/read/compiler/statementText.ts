import { WORD } from './outline.ts';

/** A name and the members that are taken from it, as in `Schema.Struct`. */
export type Chain = string[];

/** A name that is used: one in scope, or with `from`, an export of that module. */
export interface Use {
  from?: string | undefined;
  /** Empty for a module as a whole. */
  chain: Chain;
}

/** A name that an import or an export gives to something. `export *` gives none. */
export interface Binding extends Use {
  name: string | undefined;
  isExport: boolean;
}

const COMMENT = String.raw`/\*[^]*?\*/|//.*`;
const STRING = String.raw`"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'`;
const TOKEN = new RegExp(String.raw`${COMMENT}|${STRING}|=>|\.\.\.|${WORD}|[^\s]`, 'g');
const TEMPLATE_TEXT = /(?:[^`\\$]|\\[^]|\$(?!\{))*(?:`|\$\{)/y;
const IS_WORD = new RegExp(`^${WORD}$`);

/** A statement's words, strings and signs, without its comments and the text of its templates. */
export function tokensOf(text: string): string[] {
  const plain = text.match(TOKEN) ?? ([] as string[]);
  if (!plain.includes('`')) return plain.filter((token) => token[0] !== '/');
  const tokens: string[] = [];
  const open: boolean[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const [token] = match;
    if (token === '{') open.push(false);
    if (token === '`' || (token === '}' && open.pop())) {
      TEMPLATE_TEXT.lastIndex = TOKEN.lastIndex;
      const literal = TEMPLATE_TEXT.exec(text)?.[0] ?? '';
      TOKEN.lastIndex += literal.length;
      if (literal.endsWith('{')) open.push(true);
      tokens.push('`');
    } else if (token[0] !== '/') tokens.push(token);
  }
  return tokens;
}

const BEFORE_MEMBER = new Set(['{', ';', ',', '(', 'readonly']);

/** Every name that the tokens may refer to. A name too many costs only time. */
export function usesIn(tokens: string[]): Use[] {
  const uses = new Map<string, Use>();
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at]!;
    if (!IS_WORD.test(token)) continue;
    const next = tokens[at + 1] === '?' ? tokens[at + 2] : tokens[at + 1];
    const isLabel = next === ':' && BEFORE_MEMBER.has(tokens[at - 1]!);
    // In `? readonly T[] : U` and `? readonly T : U`, the word is a type.
    if (isLabel && tokens[at - 2] !== '?') continue;
    const from = token === 'import' && next === '(' ? unquoted(tokens[at + 2]) : undefined;
    const chain = from === undefined ? [token] : [];
    if (from !== undefined) at += 3;
    for (; tokens[at + 1] === '.'; at += 2) chain.push(tokens[at + 2]!);
    uses.set(`${from} ${chain.join()}`, { from, chain });
  }
  return [...uses.values()];
}

const COMMENT_OR_STRING = new RegExp(`${COMMENT}|${STRING}|=>`, 'g');
const BRACKETS = /[<([{][^<([{>)\]}`]*[>)\]}]/g;

/** The `b` of `declare const a: A, b: B`. */
export function laterVariables(text: string): string[] {
  let [outer, last] = [text.replace(COMMENT_OR_STRING, ''), ''];
  while (outer.includes(',') && outer !== last) {
    [outer, last] = [outer.replace(BRACKETS, ''), outer];
  }
  if (!/[,`]/.test(outer)) return [];
  const tokens = tokensOf(text);
  let depth = 0;
  return tokens.filter((token, at) => {
    if ('<([{'.includes(token)) depth++;
    else if ('>)]}'.includes(token)) depth--;
    return depth === 0 && tokens[at - 1] === ',';
  });
}

const NAME = String.raw`(?:type )?(${WORD})(?: as (${WORD}))?`;
const LINK = new RegExp(
  String.raw`^(import|export) (?:type (?!from ["']|,))?(?:(${WORD}) (?:, )?)??` +
    String.raw`(?:(\*) (?:as (${WORD}) )?|\{ ([^}]*)\} )?(?:(?:from )?(${STRING}) )?(?:; )*$`,
);
const ITEM = new RegExp(`^${NAME}$`);

/** What an import or export statement binds. Undefined when it has a form that is not understood. */
export function bindingsIn(tokens: string[]): Binding[] | undefined {
  const match = LINK.exec(`${tokens.join(' ')} `);
  if (!match) return undefined;
  const [, keyword, byDefault, star, namespace, list = '', specifier] = match;
  const base = { from: unquoted(specifier), isExport: keyword === 'export' };
  const bindings: Binding[] = [];
  if (byDefault) bindings.push({ ...base, name: byDefault, chain: ['default'] });
  if (star) bindings.push({ ...base, name: namespace, chain: [] });
  for (const item of list.split(',').map((it) => it.trim())) {
    const [, original, name = original] = ITEM.exec(item) ?? [];
    if (original) bindings.push({ ...base, name, chain: [original] });
    else if (item) return undefined;
  }
  return specifier?.includes('\\') ? undefined : bindings;
}

export function unquoted(token: string | undefined): string | undefined {
  return token && /^["']/.test(token) ? token.slice(1, -1) : undefined;
}
