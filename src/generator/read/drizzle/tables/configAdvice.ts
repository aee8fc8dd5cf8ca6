import type { Context } from './context.ts';

/** Lines for a config. The reader chooses one, so each works by itself. */
export function configAdvice({ config }: Context, lead: string, lines: string[]): string {
  const file = config.placeOf()?.file;
  const which = lines.length > 1 ? 'one of these' : 'this';
  const where = file
    ? `${which} to ${file}, merged with any option of the same name`
    : `a zerogen.config.ts with ${which}`;
  const written = lines.map((line) => (file ? `${line},` : `export default { ${line} };`));
  return [`${lead}, add ${where}:`, ...written.map((line) => `  ${line}`)].join('\n');
}
