import jsTokens from 'js-tokens';

/** The columns of each table in drizzle-zero's output, in any of its layouts, formatted or not. */
export function tablesInPeerOutput(text: string): Map<string, string[]> {
  const tables = new Map<string, string[]>();
  for (const object of objectsIn(text)) {
    const [name, columns] = [object.get('name'), object.get('columns')];
    if (typeof name === 'string' && columns instanceof Map) tables.set(name, [...columns.keys()]);
    const listed = object.has('relationships') && object.get('tables');
    for (const key of listed instanceof Map ? listed.keys() : []) {
      if (!tables.has(key)) tables.set(key, []);
    }
  }
  return tables;
}

export function exportedNames(text: string): string[] {
  return [...text.matchAll(/^export (?:type|const|interface) ([\p{ID_Continue}$]+)/gmu)].map(
    ([, name]) => name!,
  );
}

/** By key, the first token of each value, or the object that it is. */
type Members = Map<string, string | Members>;

/** Whatever stands between braces, with the inner ones first. */
function* objectsIn(text: string): Generator<Members> {
  const tokens = [...jsTokens(text)].filter(({ type }) => !/Space|Line|Comment/.test(type));
  const wordAt = (at: number): string => tokens[at]?.value.replace(/^(['"])(.*)\1$/s, '$2') ?? '';
  const open: Members[] = [];
  for (const [at, { value }] of tokens.entries()) {
    if (value === ':') open.at(-1)?.set(wordAt(at - 1), wordAt(at + 1));
    else if (value === '}' && open.length > 0) yield open.pop()!;
    else if (value === '{') {
      const members: Members = new Map();
      if (tokens[at - 1]?.value === ':') open.at(-1)?.set(wordAt(at - 2), members);
      open.push(members);
    }
  }
}
