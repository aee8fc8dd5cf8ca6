// What an insert or an update would store, and which grants allow each of its columns.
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
  serverSet: string[];
  covers(grant: Grant, column: string): boolean;
  /** Whether the user may know which values differ. */
  isReadable: boolean;
}

/** The grants that apply, in their order, each with the values that it sets. */
export type ServerValuesByGrant = Map<Grant, Row>;

/** The different sets of values that an insert may get. */
export function waysToInsert(
  table: TableSchema,
  given: Row,
  serverValues: ServerValuesByGrant,
): Row[] {
  const all = [...serverValues.values()];
  if (all.length === 1) return all;
  const ways = distinct(all);
  const whole = ways.filter((way) => hasRequired(table, { ...given, ...way }));
  return whole.length > 0 ? whole : ways.slice(0, 1);
}

export function planInsert(
  table: TableSchema,
  given: Row,
  way: Row,
  serverValues: ServerValuesByGrant,
  all: Grant[],
): WritePlan | Refusal {
  const row = { ...given, ...way };
  const key = keyOf(table, row);
  if (!key) return NO_KEY;
  const grants = [...serverValues.keys()].filter((grant) => isIn(serverValues.get(grant)!, row));
  const serverSet = Object.keys(way);
  const covers = ({ columns, set = {} }: Grant, column: string): boolean =>
    Object.hasOwn(set, column) ||
    (!serverSet.includes(column) &&
      (Object.hasOwn(key, column) || (columns?.includes(column) ?? true)));
  const isOpen = (column: string): boolean => grants.every((grant) => covers(grant, column));
  for (const column of Object.keys(given)) {
    const isLeftOut =
      !serverSet.includes(column) && !isOpen(column) && isDefault(table, column, row[column]);
    if (isLeftOut) delete row[column];
  }
  const chosen = Object.keys(row).filter((column) => !serverSet.includes(column));
  const plan = { key, row, grants, chosen, serverSet, covers, isReadable: true };
  return deniedColumns(plan, grants, all) ?? { operation: 'insert', ...plan };
}

export interface Change {
  key: Key;
  row: Row;
  changed: string[];
  isReadable: boolean;
  lists(grant: Grant, column: string): boolean;
}

/** `serverValues` has the grants whose rule holds before the update. */
export function planUpdate(
  { key, row, changed, isReadable, lists }: Change,
  serverValues: ServerValuesByGrant,
  all: Grant[],
): WritePlan | Refusal {
  const passing = [...serverValues.keys()];
  const sets = (grant: Grant, column: string): boolean =>
    Object.hasOwn(serverValues.get(grant)!, column);
  const writes = (grant: Grant, column: string): boolean =>
    lists(grant, column) && !sets(grant, column);
  // A grant that would only replace the value must not undo what another lets the user write.
  const used = passing.filter((grant) =>
    changed.some((it) => (passing.some((any) => writes(any, it)) ? writes : sets)(grant, it)),
  );
  const grants = used.length > 0 ? used : passing;
  const serverSetRow: Row = Object.assign(
    {},
    ...grants.map((grant) => serverValues.get(grant)).reverse(),
  );
  const serverSet = Object.keys(serverSetRow).filter((column) => !Object.hasOwn(key, column));
  const chosen = changed.filter((column) => !serverSet.includes(column));
  const covers = (grant: Grant, column: string): boolean =>
    serverSet.includes(column)
      ? isSame(serverValues.get(grant)![column], serverSetRow[column])
      : lists(grant, column);
  // An unchanged value is left out, since writing it back could round it.
  const values = Object.fromEntries(chosen.map((column) => [column, row[column]]));
  const written = { ...values, ...serverSetRow, ...key };
  const plan = { key, row: written, grants, chosen, serverSet, covers, isReadable };
  return deniedColumns(plan, passing, all) ?? { operation: 'update', ...plan };
}

/** For each different set of values, the grants that set no others, unless that is all of them. */
export function waysToUpdate(grants: Grant[], serverValues: ServerValuesByGrant): Grant[][] {
  return distinct(grants.map((grant) => serverValues.get(grant)!))
    .map((way) => grants.filter((grant) => isIn(serverValues.get(grant)!, way)))
    .filter((fitting) => fitting.length < grants.length);
}

function distinct(rows: Row[]): Row[] {
  return rows.filter((it, at) => rows.findIndex((other) => isSame(it, other)) === at);
}

function isIn(values: Row, row: Row): boolean {
  return Object.entries(values).every(([column, value]) => isSame(row[column], value));
}

/** The refusal for the columns that none of these grants allows, if there are any. */
export function deniedColumns(
  { chosen, serverSet, covers, isReadable }: Omit<WritePlan, 'operation'>,
  grants: Grant[],
  all: Grant[],
): Refusal | undefined {
  const denied = [...chosen, ...serverSet].filter(
    (it) => !grants.some((grant) => covers(grant, it)),
  );
  return denied.length > 0 ? notListed(denied, grants, all, isReadable) : undefined;
}
