// The values that are worth writing to a column.
import { type ColumnLimits, fitToLimits } from '../../../drizzle/limits.ts';
import { looksLikeRank } from '../../../names/nameHints.ts';
import type { ColumnType } from '../../../zero/conditions/columnType.ts';
import { distinct } from '../context/lists.ts';
import type { SearchContext } from '../context/types.ts';
import type { Writer } from './writer.ts';

const MAX_CHOICES = 24;
const NEW_UUID = '00000000-0000-4000-8000-0000000000a0';
const NAMES_A_CHOICE = /(status|state|stage|kind|type|mode)$/i;

export const PAST = Date.UTC(2001, 0, 1);
export const FUTURE = Date.UTC(2099, 0, 1);

export function typeOf(
  { host }: SearchContext,
  table: string,
  column: string,
): ColumnType | undefined {
  return host.runtime.sql.knownTypes!.columns[table]?.[column];
}

export function isTime(context: SearchContext, table: string, column: string): boolean {
  const isLate = (value: unknown): boolean => typeof value === 'number' && value > PAST;
  return (
    /^(time|date)/.test(typeOf(context, table, column)?.kind ?? '') ||
    seededValues(context, table, column).some(isLate)
  );
}

export function seededValues({ start }: SearchContext, table: string, column: string): unknown[] {
  const values = start.rows.get(table)!.map((row) => row.values[column]);
  return distinct(values.filter((value) => value !== null && value !== undefined));
}

/** All values of a column that has only a few: the rows that it can name, or an enum's members. */
export function choicesOf(writer: Writer, table: string, column: string): unknown[] | undefined {
  const { context, references, access } = writer;
  const { type, optional } = context.store.tables.get(table)!.synced?.columns[column] ?? {};
  const seeded = seededValues(context, table, column);
  const compared = access.rules.columns.get(table)?.get(column) ?? [];
  const all = (values: readonly unknown[]): unknown[] => [
    ...distinct(values.filter((it) => it !== null && it !== undefined)).slice(0, MAX_CHOICES),
    ...(optional ? [null] : []),
  ];

  if (references.isReference(table, column)) {
    const own = references.isPerson(table, column) && references.idIn(table, column, access.auth);
    const targets = references
      .of(table)
      .filter(({ columns }) => columns.includes(column))
      .flatMap((it) =>
        seededValues(context, it.table, it.targetColumns[it.columns.indexOf(column)]!),
      );
    return all([own || undefined, ...targets, ...seeded]);
  }
  if (type === 'boolean') return all([false, true]);
  if (type !== 'string') return undefined;
  const field = (writer.generated(table, 'update') ?? writer.generated(table, 'insert'))?.form
    .fields;
  const literals = field?.find(({ name }) => name === column)?.literals ?? [];
  const members = typeOf(context, table, column)?.members ?? literals;
  if (members.length > 0 && members.every((it) => typeof it === 'string')) return all(members);
  const texts = compared.filter((it) => typeof it === 'string');
  const isChoice = texts.length > 0 || looksLikeRank(column) || NAMES_A_CHOICE.test(column);
  return isChoice && seeded.length > 0 ? all([...seeded, ...texts].sort()) : undefined;
}

/** A value that no row has. It is shaped like one that a row has, so that it passes the same limits. */
export function freshValue(context: SearchContext, table: string, column: string): unknown {
  const { limits }: { limits?: ColumnLimits } = Object(
    context.store.tables.get(table)!.synced?.columns[column],
  );
  return fitToLimits(valueLikeSeeded(context, table, column), limits);
}

function valueLikeSeeded(context: SearchContext, table: string, column: string): unknown {
  const { synced, columns } = context.store.tables.get(table)!;
  const seeded = seededValues(context, table, column);
  const type = synced?.columns[column]?.type ?? typeof (seeded[0] ?? '');
  if (isTime(context, table, column)) return FUTURE;
  if (type === 'number') return Math.max(0, ...(seeded as number[])) + 1;
  if (type === 'boolean') return false;
  if (type !== 'string') {
    return seeded.at(-1) ?? (typeOf(context, table, column)?.element ? [] : {});
  }

  const isUuid = columns.some((it) => it.name === column && it.isUuid);
  const text = /mail/i.test(column) ? 'new@example.com' : 'new-0';
  const invented = isUuid ? NEW_UUID : text;
  const like = String(seeded.find((it) => it !== '') ?? invented);
  // Changes the last letter or digit. In an email address, that is the last before the `@`.
  const at = Math.max(0, like.search(/[a-z\d](?=@|[^a-z\d@]*$)/i));
  const letters = /[A-Z]/.test(like[at]!) ? 'ABCDEF' : 'abcdef';
  const others = /\d/.test(like[at]!) ? '9876543210' : letters;
  const changed = [...others].map((it) => like.slice(0, at) + it + like.slice(at + 1));
  return changed.find((it) => !seeded.includes(it)) ?? `${like}-new`;
}
