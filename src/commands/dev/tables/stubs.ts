// A stub is a table or an enum that something else owns in production, and that `dev` creates
// locally.
import { addressOf, type Parts, tableKeyOf } from './catalog/parts.ts';
import type { PushRecord } from './catalog/record.ts';
import { type Filters, isLeftOut } from './kit/filters.ts';

/** A record without the list is from a `dev` that made every table, unless an SQL file did. */
export function stubsIn(record: PushRecord, owned: Set<string>, filters: Filters): string[] {
  const leftOut = [...owned].filter((key) => isLeftOut(addressOf(key), filters));
  return record.stubs ?? (record.beforeTables ? [] : leftOut);
}

/** The keys of what may not become a stub, as someone else has made it. */
export function othersIn(
  existing: Parts,
  stubs: string[],
  owned: Set<string>,
  filters: Filters,
): string[] {
  const isOurs = (key: string): boolean =>
    stubs.includes(key) || (owned.has(key) && !isLeftOut(addressOf(key), filters));
  return [...existing.keys()].filter((key) => !isOurs(key));
}

/** A stub that the schema no longer needs is not dropped: a migration or a seed may use it. */
export function withoutUnneeded(owned: Set<string>, before: string[], now: string[]): Set<string> {
  const unneeded = new Set(before.filter((key) => !now.includes(key)));
  return new Set(
    [...owned].filter((key) => !unneeded.has(key) && !unneeded.has(tableKeyOf(addressOf(key)))),
  );
}
