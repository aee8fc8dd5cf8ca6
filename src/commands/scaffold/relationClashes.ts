import type { Diagnostic } from '../../model/diagnostic.ts';
import { list, propertyKey, quote } from '../../support/code.ts';

const CLASH = /^`(.+)` has both a column and a relation called `(.+)`/;

/** Drizzle lets a relation have the name of a column, and Zero does not. */
export function isNameClash({ code, message }: Diagnostic): boolean {
  return code === 'duplicate-relation' && CLASH.test(message);
}

/** The lines of a config that give each such relation another name. Empty when there is none. */
export function renameLines(diagnostics: Diagnostic[]): string {
  const byTable = new Map<string, string[]>();
  for (const { message } of diagnostics.filter(isNameClash)) {
    const [, table = '', name = ''] = CLASH.exec(message)!;
    const rename = `${propertyKey(name)}: ${quote(`${name}Relation`)}`;
    byTable.set(table, [...(byTable.get(table) ?? []), rename]);
  }
  if (byTable.size === 0) return '';
  const tables = [...byTable].map(
    ([key, names]) => `${propertyKey(key)}: ${list('{', names, '}')}`,
  );
  return [
    '// Zero refuses a relation that has the name of a column.',
    `rename: ${list('{', [`relations: ${list('{', tables, '}')}`], '}')},`,
  ].join('\n');
}
