import type { Diagnostic, Place } from '../../model/diagnostic.ts';

type Finding = (code: string, message: string, fix: string, place?: Place) => Diagnostic;

const finding =
  (severity: Diagnostic['severity']): Finding =>
  (code, message, fix, place) => ({ severity, code, ...(place && { place }), message, fix });

export const error = finding('error');
export const warning = finding('warning');

/** A table, or one of its columns, as Postgres knows it. */
export function nameOf(
  table: { serverSchema: string; serverName: string },
  column?: string,
): string {
  const schema = table.serverSchema === 'public' ? undefined : table.serverSchema;
  return `\`${[schema, table.serverName, column].filter(Boolean).join('.')}\``;
}

export function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}
