import type { Diagnostic, Place } from '../../model/diagnostic.ts';
import { listOf } from '../../support/text.ts';
import type { SyncedColumn } from './catalog.ts';

type Finding = (code: string, message: string, fix: string, place?: Place) => Diagnostic;

const finding =
  (severity: Diagnostic['severity']): Finding =>
  (code, message, fix, place) => ({ severity, code, ...(place && { place }), message, fix });

export const error = finding('error');
export const warning = finding('warning');
export const note = finding('note');

/** A table, or one of its columns, as Postgres knows it. */
export function nameOf(
  table: { serverSchema: string; serverName: string },
  column?: string,
): string {
  const schema = table.serverSchema === 'public' ? undefined : table.serverSchema;
  return `\`${[schema, table.serverName, column].filter(Boolean).join('.')}\``;
}

/** The first few of these columns, as a sentence lists them. */
export function namesOf(columns: SyncedColumn[]): string {
  const names = columns.map(({ table, actual }) => nameOf(table, actual.name).slice(1, -1));
  return listOf(names, 5);
}

export function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.includes(name));
}
