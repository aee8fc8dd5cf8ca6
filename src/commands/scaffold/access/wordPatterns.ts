/** A pattern for any of these words, which are given with white space between them. */
export function anyOf(words: string): string {
  return `(?:${words.trim().split(/\s+/).join('|')})`;
}
