import type { TableSchema } from '@rocicorp/zero';
import { PermissionError } from '../../core/base/errors.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import type { Grant } from '../../core/rules/policies.ts';
import { sqlStateOf } from '../errors/databaseErrors.ts';
import type { PendingWrite } from './decision.ts';
import type { ForeignKey } from './foreignKeys.ts';
import type { PolicySet } from './policySet.ts';

export interface Refusal {
  /** Completes "The policy issue.update refused: ...". */
  why: string;
  columns?: readonly string[];
  /** Whether the columns tell nothing about a row that the user may not read. */
  mayNameColumns?: boolean;
  /** It must not tell whether the row exists. */
  hidesRow?: boolean;
  cause?: unknown;
  /** Postgres refused the statement, and will take no other. */
  endsTransaction?: boolean;
  /** The values of a write that may have met another row with one of its unique values. */
  conflicting?: Row | undefined;
  /** The grants whose rule held for the written row, which were not enough. */
  held?: Grant[];
  /** The grants that do not let the user write `columns`. */
  notListing?: Grant[];
}

/** The whole explanation is on the error, for logs. A client gets it only in development. */
export function policyDenial(
  { explains }: PolicySet,
  write: PendingWrite,
  { why, columns, mayNameColumns, cause, endsTransaction }: Refusal,
): PermissionError {
  const decision = write.decide(false);
  const { table, operation } = decision;
  const explanation = `The policy ${table}.${operation} refused: ${why}.`;
  const told = explains || mayNameColumns ? columns : undefined;
  const plain = told ? `Not allowed to write ${told.join(', ')}.` : undefined;
  const own = endsTransaction ? undefined : write.message;
  const message = own ?? (explains ? `Not allowed. ${explanation}` : plain);
  const error = new PermissionError(message, { table, cause });
  Object.assign(error.details, told && { columns: told }, explains && { operation });
  // Not enumerable, so that a log which prints the error shows no key.
  return Object.defineProperty(Object.assign(error, { explanation }), 'decision', {
    value: decision,
  });
}

/** It stays a denial, and gets the `issues` that it would have without policies. */
export function markAsTaken(denial: PermissionError, columns: string[]): void {
  denial.message = `Already taken: ${columns.join(', ')}.`;
  const issues = columns.map((column) => ({ path: [column], message: 'Already taken' }));
  Object.assign(denial.details, { columns, issues });
}

export const NO_GRANT: Refusal = { why: 'there is no grant for it', hidesRow: true };

export const NO_KEY: Refusal = {
  why: 'the row lacks its primary key, or has one of the wrong type',
};

export function noneHolds(all: Grant[]): Refusal {
  const why = `the row is missing, or the rule of ${nameGrants(all, all)} does not hold for it`;
  return { why, hidesRow: true };
}

export function failsAfter(tried: Grant[], all: Grant[]): Refusal {
  return { why: `the rule of ${nameGrants(tried, all)} does not hold for the row as it would be` };
}

export function failsCheck(tried: Grant[], all: Grant[]): Refusal {
  return { why: `the check of ${nameGrants(tried, all)} does not hold` };
}

export function notListed(
  columns: string[],
  held: Grant[],
  all: Grant[],
  mayNameColumns: boolean,
): Refusal {
  const why = `${columns.join(', ')} cannot be written through ${nameGrants(held, all)}`;
  return {
    why: held.length < all.length ? `${why}, and no other applies` : why,
    columns,
    mayNameColumns,
    notListing: held,
  };
}

export function unreadable({ columns, target }: ForeignKey): Refusal {
  const why = target
    ? `${columns.join(', ')} names no row of ${target.table} that the user may read, or that the grant's \`references\` allows`
    : `${columns.join(', ')} leads to a table that is not synced, which only \`set\` or \`references\` can allow`;
  return { why, columns };
}

/** A constraint knows of rows that the user may not read, so breaking one is a denial like any. */
export function constraintRefusal(
  error: unknown,
  table: TableSchema,
  row: Row,
  keys: ForeignKey[],
): Refusal {
  const state = sqlStateOf(error);
  if (state === '23505' || state === '23P01') {
    const why = 'a value that must be unique is taken';
    return { why, cause: error, endsTransaction: true, conflicting: row };
  }
  if (state !== '23503' || keys.length === 0) throw error;
  const { detail, cause } = error as { detail?: string; cause?: { detail?: string } };
  const named = /\((.*?)\)=/
    .exec(detail ?? cause?.detail ?? '')?.[1]!
    .replaceAll('"', '')
    .split(', ');
  const isNamed = (column: string): boolean =>
    !!named?.includes(table.columns[column]?.serverName ?? column);
  return {
    ...unreadable(keys.find(({ columns }) => columns.every(isNamed)) ?? keys[0]!),
    endsTransaction: true,
  };
}

/** Such as "grant 2 of 3". */
function nameGrants(some: Grant[], all: Grant[]): string {
  if (all.length === 1) return 'its grant';
  const numbers = some.map((grant) => all.indexOf(grant) + 1);
  return `${numbers.length > 1 ? 'grants' : 'grant'} ${numbers.join(', ')} of ${all.length}`;
}
