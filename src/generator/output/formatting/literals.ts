/** The few kinds of expression that make up most of the output, and whose layout is simple. */
export type Literal =
  | { kind: 'atom'; text: string }
  | { kind: 'array'; items: Literal[] }
  | { kind: 'call'; callee: string; items: Literal[] }
  /** Prettier keeps an object open if its first key is on a new line. */
  | { kind: 'object'; items: Member[]; isOpen: boolean };

export interface Member {
  key: string;
  value: Literal;
}

export const NAME = String.raw`[A-Za-z_]\w*`;
/** Printable ASCII with no quote or escape, so that either quote will do and its width is plain. */
export const STRING = String.raw`'[ !#-&(-[\]-~]*'`;
const NUMBER = String.raw`-?(?:0|[1-9]\d*)(?:\.\d*[1-9])?`;
const TYPE = String.raw`(?:${NAME}|${STRING}|${NUMBER})(?:\[\])*`;

const ATOM = new RegExp(
  String.raw`null as unknown as ${TYPE}(?: \| ${TYPE})*|${NAME}|${STRING}|${NUMBER}`,
  'y',
);
const KEY = new RegExp(`(${NAME}): `, 'y');
/** valibot's functions and a few of our own. Prettier has rules of its own for other names. */
const CALLEE = /(v\.\w+|m(?:ax|in)Chars)\(/y;
const SPACE = / *(?:\n *)?/y;

/** Reads `key: value` at an offset. Undefined if it holds anything that is not a `Literal`. */
export function memberAt(text: string, start: number): { member: Member; end: number } | undefined {
  let at = start;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  const skip = (sign: string): boolean => text[at] === sign && Boolean(++at);

  function list<Item>(close: string, read: () => Item | undefined): Item[] | undefined {
    const items: Item[] = [];
    for (take(SPACE); !skip(close); take(SPACE)) {
      const item = read();
      take(SPACE);
      if (!item || !(skip(',') || text[at] === close)) return undefined;
      items.push(item);
    }
    return items;
  }

  function member(): Member | undefined {
    const key = take(KEY)?.[1];
    const value = key && literal();
    return value ? { key, value } : undefined;
  }

  function literal(): Literal | undefined {
    if (skip('{')) {
      const isOpen = take(SPACE)![0].includes('\n');
      const items = list('}', member);
      return items && { kind: 'object', items, isOpen: isOpen && items.length > 0 };
    }
    const callee = take(CALLEE)?.[1];
    if (callee || skip('[')) {
      const items = list(callee ? ')' : ']', literal);
      return items && (callee ? { kind: 'call', callee, items } : { kind: 'array', items });
    }
    const atom = take(ATOM)?.[0];
    return atom ? { kind: 'atom', text: atom } : undefined;
  }

  const found = member();
  return found && { member: found, end: at };
}
