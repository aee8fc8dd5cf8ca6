// Splits a declaration file into its statements, some fifty times faster than parsing it. Such a
// file has no regular expressions or JSX, so comments, strings and braces are all there is to lex.

export interface Statement {
  /**
   * A `link` imports or exports names, an `assignment` is `export default name`, and an `ambient`
   * one is `declare global` or `declare module`.
   */
  kind: 'declaration' | 'variable' | 'link' | 'assignment' | 'ambient';
  /** What it declares, with `default` for a default export. A variable may declare more. */
  names: string[];
  start: number;
  end: number;
}

export interface Outline {
  statements: Statement[];
  /** The quoted specifier of each `import('x')`, in order. */
  inlineImports: string[];
  /** With `export {}` or the like, only what is marked is exported. Without, everything is. */
  listsExports: boolean;
}

export const WORD = String.raw`[\w$\u00aa-\u1fff\u3001-\ufdff]+`;

const NESTED = String.raw`/[*/]|["'\x60{}]|import\s*\(`;
const KINDS = 'interface|type|class|function|enum|namespace|module|const|let|var';
const INNER_TOKEN = new RegExp(NESTED, 'g');
const OUTER_TOKEN = new RegExp(
  String.raw`${NESTED}|\b(?:import|export|declare|abstract|${KINDS})(?![\w$])`,
  'g',
);

const STRING_END = { '"': /(?:[^"\\\n]|\\[^])*"/y, "'": /(?:[^'\\\n]|\\[^])*'/y };
const TEMPLATE_END = /(?:[^`\\$]|\\[^]|\$(?!\{))*(?:`|\$\{)/y;
const INLINE_IMPORT = /\s*("[^"\\\n]*"|'[^'\\\n]*')\s*\)/y;
const AT_STATEMENT = /(?<=(?:^|[;}\n]|\*\/)[ \t]*)(?<![<,]\s*)/y;

const LINK = /import\b(?:\s+type\b)?|export\s*(?:type\s*)?(?=[{*])/y;
const AMBIENT = /declare\s+(?:global\s*(?=\{)|module\s*(?=["']))/y;
const DECLARATION = new RegExp(
  String.raw`(?:export\s+(default\s+)?)?(?:declare\s+)?(?:abstract\s+|const\s+(?=enum\s))?` +
    String.raw`(${KINDS})[ \t]+(${WORD})`,
  'y',
);
const MODIFIED = new RegExp(String.raw`export\b|declare\s+(?:${KINDS}|abstract|global)\b`, 'y');
const DEFAULT = /export\s+default\b(?:\s+(?:abstract\s+)?(class|function)\b)?/y;

/** Undefined for a file that is no module, or has anything that is not understood. */
export function outlineOf(text: string): Outline | undefined {
  const outline: Outline = { statements: [], inlineImports: [], listsExports: false };
  /** For each open brace, whether it is a template's. */
  const open: boolean[] = [];
  let [at, isModule] = [0, false];
  /** The latest run of comments, which belongs to the next statement if it ends where that starts. */
  let [commentsStart, commentsEnd] = [0, 0];
  const codeEndBefore = (start: number): number =>
    text.slice(commentsEnd, start).trim() === '' ? commentsStart : start;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };

  function readHead(): Pick<Statement, 'kind' | 'names'> | undefined {
    let match = take(DECLARATION);
    if (match) {
      const kind = /^(const|let|var)$/.test(match[2]!) ? 'variable' : 'declaration';
      return { kind, names: match[1] ? [match[3]!, 'default'] : [match[3]!] };
    }
    match = take(LINK);
    if (match) {
      outline.listsExports ||= match[0].startsWith('export');
      return { kind: 'link', names: [] };
    }
    match = take(DEFAULT);
    if (match) {
      outline.listsExports ||= !match[1];
      return { kind: match[1] ? 'declaration' : 'assignment', names: ['default'] };
    }
    return take(AMBIENT) ? { kind: 'ambient', names: [] } : undefined;
  }

  const nextToken = (): RegExpExecArray | null => take(open.length > 0 ? INNER_TOKEN : OUTER_TOKEN);
  for (let match = nextToken(); match; match = nextToken()) {
    const { 0: token, index: start } = match;
    if (token === '/*' || token === '//') {
      const end = text.indexOf(token === '/*' ? '*/' : '\n', at);
      if (end === -1 && token === '/*') return undefined;
      at = end === -1 ? text.length : end + (token === '/*' ? 2 : 0);
      if (open.length === 0) [commentsStart, commentsEnd] = [codeEndBefore(start), at];
    } else if (token === '"' || token === "'") {
      if (!take(STRING_END[token])) return undefined;
    } else if (token === '{') {
      open.push(false);
    } else if (token === '}' || token === '`') {
      const isInTemplate = token === '`' || open.pop();
      if (isInTemplate === undefined) return undefined;
      if (isInTemplate && !take(TEMPLATE_END)) return undefined;
      if (isInTemplate && text[at - 1] === '{') open.push(true);
    } else if (token.endsWith('(')) {
      // Without a string it is a method called `import`, unless a comment or options hide it.
      const specifier = take(INLINE_IMPORT)?.[1];
      if (specifier) outline.inlineImports.push(specifier);
      else if (take(/\s*["'/]/y)) return undefined;
    } else {
      at = start;
      const head = take(AT_STATEMENT) && readHead();
      if (!head && token !== 'type' && take(AT_STATEMENT)) return undefined;
      if (!head) {
        if (take(MODIFIED)) return undefined;
        at += token.length;
        continue;
      }
      isModule ||= token === 'import' || token === 'export';
      const previous = outline.statements.at(-1);
      if (previous) previous.end = codeEndBefore(start);
      outline.statements.push({ ...head, start, end: text.length });
    }
  }
  return isModule && open.length === 0 ? outline : undefined;
}
