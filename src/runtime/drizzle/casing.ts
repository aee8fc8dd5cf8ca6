export type Casing = 'snake_case' | 'camelCase';

/** Words as Drizzle splits them, since that is what named the columns in the database. */
const WORD = /[\da-z]+|[A-Z]+(?![a-z])|[A-Z][\da-z]+/g;

export function applyCasing(name: string, casing: Casing | undefined): string {
  if (casing === undefined) return name;
  const words: string[] = name.replace(/['\u2019]/g, '').match(WORD) ?? [];
  if (casing === 'snake_case') return words.join('_').toLowerCase();
  return words
    .map((word, at) => (at === 0 ? word.toLowerCase() : word[0]!.toUpperCase() + word.slice(1)))
    .join('');
}
