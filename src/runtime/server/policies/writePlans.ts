// What an insert or an update would store, and which grants may answer for each of its columns.
import type { TableSchema } from '@rocicorp/zero';
import { type Key, keyOf } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import type { Grant } from '../../core/rules/policies.ts';
import { NO_KEY, notListed, type Refusal } from './denial.ts';
import { hasRequired, isDefault, isSame } from './values.ts';

export interface WritePlan {
  operation: 'insert' | 'update';
  key: Key;
  row: Row;
  grants: Grant[];
  /** The columns that the user chose to change, and those that a grant set. */
  chosen: string[];
  stamped: string[];
  covers(grant: Grant, column: string): boolean;
  /** Whether the user may know which values differ. */
  isReadable: boolean;
}

/** The grants that apply, in their order, each with the values that it sets. */
export type Stamps = Map<Grant, Row>;

/** The different sets of values that an insert may get. */
export function waysToInsert(table: TableSchema, given: Row, stamps: Stamps): Row[] {
  const all = [...stamps.values()];
  if (all.length === 1) return all;
  const ways = distinct(all);
  const whole = ways.filter((way) => hasRequired(table, { ...given, ...way }));
  return whole.length > 0 ? whole : ways.slice(0, 1);
}

export function planInsert(
  table: TableSchema,
  given: Row,
  way: Row,
  stamps: Stamps,
  all: Grant[],
): WritePlan | Refusal {
  const row = { ...given, ...way };
  const key = keyOf(table, row);
  if (!key) return NO_KEY;
  const grants = [...stamps.keys()].filter((grant) => isIn(stamps.get(grant)!, row));
  const stamped = Object.keys(way);
  const covers = ({ columns, set = {} }: Grant, column: string): boolean =>
    Object.hasOwn(set, column) ||
    (!stamped.includes(column) &&
      (Object.hasOwn(key, column) || (columns?.includes(column) ?? true)));
  const isOpen = (column: string): boolean => grants.every((grant) => covers(grant, column));
  for (const column of Object.keys(given)) {
    const isLeftOut =
      !stamped.includes(column) && !isOpen(column) && isDefault(table, column, row[column]);
    if (isLeftOut) delete row[column];
  }
  const chosen = Object.keys(row).filter((column) => !stamped.includes(column));
  const plan = { key, row, grants, chosen, stamped, covers, isReadable: true };
  return shutColumns(plan, grants, all) ?? { operation: 'insert', ...plan };
}

export interface Change {
  key: Key;
  row: Row;
  changed: string[];
  isReadable: boolean;
  lists(grant: Grant, column: string): boolean;
}

/** `stamps` has the grants whose rule holds before the update. */
export function planUpdate(
  { key, row, changed, isReadable, lists }: Change,
  stamps: Stamps,
  all: Grant[],
): WritePlan | Refusal {
  const passing = [...stamps.keys()];
  const sets = (grant: Grant, column: string): boolean => Object.hasOwn(stamps.get(grant)!, column);
  const writes = (grant: Grant, column: string): boolean =>
    lists(grant, column) && !sets(grant, column);
  // A grant that would only replace the value must not undo what another lets the user write.
  const used = passing.filter((grant) =>
    changed.some((it) => (passing.some((any) => writes(any, it)) ? writes : sets)(grant, it)),
  );
  const grants = used.length > 0 ? used : passing;
  const stampedRow: Row = Object.assign({}, ...grants.map((grant) => stamps.get(grant)).reverse());
  const stamped = Object.keys(stampedRow).filter((column) => !Object.hasOwn(key, column));
  const chosen = changed.filter((column) => !stamped.includes(column));
  const covers = (grant: Grant, column: string): boolean =>
    stamped.includes(column)
      ? isSame(stamps.get(grant)![column], stampedRow[column])
      : lists(grant, column);
  // An unchanged value is left out, since writing it back could round it.
  const values = Object.fromEntries(chosen.map((column) => [column, row[column]]));
  const written = { ...values, ...stampedRow, ...key };
  const plan = { key, row: written, grants, chosen, stamped, covers, isReadable };
  return shutColumns(plan, passing, all) ?? { operation: 'update', ...plan };
}

/** For each different set of values, the grants that set no others, unless that is all of them. */
export function waysToUpdate(grants: Grant[], stamps: Stamps): Grant[][] {
  return distinct(grants.map((grant) => stamps.get(grant)!))
    .map((way) => grants.filter((grant) => isIn(stamps.get(grant)!, way)))
    .filter((fitting) => fitting.length < grants.length);
}

function distinct(rows: Row[]): Row[] {
  return rows.filter((it, at) => rows.findIndex((other) => isSame(it, other)) === at);
}

function isIn(values: Row, row: Row): boolean {
  return Object.entries(values).every(([column, value]) => isSame(row[column], value));
}

/** The refusal for the columns that none of these grants answers for, if there are any. */
export function shutColumns(
  { chosen, stamped, covers, isReadable }: Omit<WritePlan, 'operation'>,
  grants: Grant[],
  all: Grant[],
): Refusal | undefined {
  const shut = [...chosen, ...stamped].filter((it) => !grants.some((grant) => covers(grant, it)));
  return shut.length > 0 ? notListed(shut, grants, all, isReadable) : undefined;
}
