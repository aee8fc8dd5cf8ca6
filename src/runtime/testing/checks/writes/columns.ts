// Learns which values a user may write to one column.
import { distinct } from '../context/lists.ts';
import { choicesOf, freshValue, FUTURE, isTime, PAST, seededValues } from './values.ts';
import type { Outcome, Writer } from './writer.ts';

/** What a user may write to a column. It is any value, unless more is said. */
export interface Writable {
  column: string;
  /** Of a column that has few values. */
  only?: unknown[];
  /** In words, such as `not blank`. */
  limit?: string;
}

type Write = (value: unknown) => Promise<Outcome>;

const LONG_TEXT = 'long '.repeat(2000);
const NUMBERS = [-1, 0, 1, 30_000, 2e9];

/** `current` is what the column holds without the write, and so proves nothing. */
export async function tryColumn(
  writer: Writer,
  [table, column]: [table: string, column: string],
  current: unknown,
  write: Write,
): Promise<Writable | undefined> {
  const { context } = writer;
  const tryAll = async (values: unknown[]): Promise<Record<Outcome, unknown[]>> => {
    const found: Record<Outcome, unknown[]> = { accepted: [], refused: [], unfit: [] };
    for (const value of values) if (value !== current) found[await write(value)].push(value);
    return found;
  };

  const choices = choicesOf(writer, table, column);
  if (choices?.some((value) => value !== current)) {
    const { accepted, refused } = await tryAll(choices);
    if (refused.length === 0) return { column };
    return accepted.length > 0 ? { column, only: accepted } : undefined;
  }

  const isChecked = dependsOnValues(writer, table, column);
  const { type, optional } = context.store.tables.get(table)!.synced!.columns[column]!;
  const time = isTime(context, table, column);
  if (isChecked && type === 'number' && !time) {
    const near = [current, ...(writer.access.rules.columns.get(table)?.get(column) ?? [])]
      .filter((value) => typeof value === 'number')
      .flatMap((value) => [Math.floor(value) - 1, Math.floor(value), Math.floor(value) + 1]);
    return tryNumbers(column, [...NUMBERS, ...near], current, write);
  }

  const fresh = freshValue(context, table, column);
  const named = new Map<unknown, string>([[fresh, time ? 'future' : 'a new value']]);
  if (isChecked && time) named.set(PAST, 'past').set(FUTURE, 'future');
  if (isChecked && type === 'string') named.set('', 'blank').set(LONG_TEXT, 'long');
  if (isChecked && optional) named.set(null, 'null');
  const { accepted, refused } = await tryAll([...named.keys()]);
  if (refused.length === 0) return { column };
  if (accepted.length === 0) {
    const seeded = seededValues(context, table, column).slice(0, 3);
    if (!isChecked || (await tryAll(seeded)).accepted.length === 0) return undefined;
  }
  return { column, limit: `not ${refused.map((value) => named.get(value)).join(' or ')}` };
}

/** Nothing tells which columns a `check` or a write hook looks at. */
function dependsOnValues({ context, access }: Writer, table: string, column: string): boolean {
  const { policies, writeHooks } = context.host.runtime;
  const grants = (['insert', 'update'] as const).flatMap((it) => policies?.grants(table, it) ?? []);
  return (
    grants.some(({ check }) => check) ||
    writeHooks.has(table) ||
    !!access.rules.columns.get(table)?.has(column)
  );
}

/** Halves the gap between each accepted number and a refused neighbour, to find the exact bounds. */
async function tryNumbers(
  column: string,
  numbers: number[],
  current: unknown,
  write: Write,
): Promise<Writable | undefined> {
  const tried: { value: number; isAccepted: boolean }[] = [];
  for (const value of distinct(numbers).sort((a, b) => a - b)) {
    const outcome = value === current ? 'unfit' : await write(value);
    if (outcome !== 'unfit') tried.push({ value, isAccepted: outcome === 'accepted' });
  }
  if (tried.every(({ isAccepted }) => isAccepted)) return { column };

  const boundOf = async (
    inside: number,
    outside: number | undefined,
  ): Promise<number | undefined> => {
    if (outside === undefined) return undefined;
    const middle = Math.trunc((inside + outside) / 2);
    if (middle === inside || middle === outside) return inside;
    const isInside = middle !== current && (await write(middle)) === 'accepted';
    return isInside ? boundOf(middle, outside) : boundOf(inside, middle);
  };
  const ranges: string[] = [];
  let from: number | undefined;
  for (const [at, { value, isAccepted }] of tried.entries()) {
    if (!isAccepted) continue;
    if (!tried[at - 1]?.isAccepted) from = await boundOf(value, tried[at - 1]?.value);
    if (tried[at + 1]?.isAccepted) continue;
    const to = await boundOf(value, tried[at + 1]?.value);
    const ends = [from !== undefined && `from ${from}`, to !== undefined && `up to ${to}`];
    ranges.push(from === to ? `to ${to}` : ends.filter(Boolean).join(' '));
  }
  return ranges.length > 0 ? { column, limit: ranges.join(' or ') } : undefined;
}
