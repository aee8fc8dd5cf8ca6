/** A page's TypeScript blocks as `[path, text]`. Each names its file in a comment on its first line. */
export function samplesOf(markdown: string): [string, string][] {
  return [...markdown.matchAll(/^```tsx?\n(.*?)^```/gms)].map(([, text]) => {
    const file = /^\/\/ (\S+\.tsx?)\n/.exec(text)?.[1];
    if (!file) throw new Error(`This sample does not start with its path:\n${text}`);
    return [file, text];
  });
}
