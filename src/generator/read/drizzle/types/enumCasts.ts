import { isPackagePath } from '../../../../support/packages.ts';

/** `'' as Pool` among a list's items, and `as [Role, ...Role[]]` after a list. */
const ITEM_CAST = /(['"`])((?:\\.|(?!\1).)*)\1\s+as\s+(?!const\b)[^;()=]*?[,\]]/g;
const LIST_CAST = /\.\.\.\s*(?:`[^`\n]*`|([\w$]+))\[\]\s*\]/g;

/** Told from the text, as asking the compiler for a table's type takes seconds. */
export function mayBeCast(values: string[], texts: ReadonlyMap<string, string>): boolean {
  if (!CASTS.has(texts)) {
    CASTS.set(
      texts,
      castsIn([...texts].filter(([file]) => !isPackagePath(file)).map(([, text]) => text)),
    );
  }
  const { items, hasList } = CASTS.get(texts)!;
  return hasList || values.some((value) => items.has(value));
}

const CASTS = new WeakMap<object, ReturnType<typeof castsIn>>();

function castsIn(texts: string[]): { items: Set<string>; hasList: boolean } {
  const casts = texts.filter((text) => /\sas\s/.test(text));
  const items = casts.flatMap((text) => [...text.matchAll(ITEM_CAST)].map((match) => match[2]!));
  // A list that is cast to strings or to a union still holds just its values. An enum is more.
  const isEnum = (name?: string): boolean =>
    !name || texts.some((text) => text.includes(`enum ${name} `));
  const hasList = casts.some((text) =>
    [...text.matchAll(LIST_CAST)].some(([, name]) => isEnum(name)),
  );
  return { items: new Set(items), hasList };
}
