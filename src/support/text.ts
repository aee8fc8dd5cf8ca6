/** Orders names alike in every locale, as byte-stable output needs. */
export function compareText(a: string, b: string): number {
  if (a < b) return -1;
  return a > b ? 1 : 0;
}

export function count(amount: number, one: string, many = `${one}s`): string {
  return `${amount} ${amount === 1 ? one : many}`;
}

/** A sentence that offers the nearest known name, if any is near. */
export function didYouMean(name: string, known: Iterable<string>): string | undefined {
  const loose = (text: string): string => text.toLowerCase().replace(/[_-]/g, '');
  let nearest: string | undefined;
  let limit = Math.max(2, name.length / 3);
  for (const candidate of known) {
    const distance = editDistance(loose(name), loose(candidate));
    if (distance < limit || (distance === limit && !nearest)) {
      [nearest, limit] = [candidate, distance];
    }
  }
  return nearest && `Did you mean \`${nearest}\`?`;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + Number(a[i] !== b[j])));
    }
    row = next;
  }
  return row.at(-1)!;
}

/** Names as a sentence lists them. */
export function listOf(names: readonly string[], most = Infinity): string {
  const items = names.slice(0, most).map((name) => `\`${name}\``);
  if (names.length > most) items.push(`${names.length - most} more`);
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}
