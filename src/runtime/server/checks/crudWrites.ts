// The insert, upsert, update and delete that `mutations(table)` makes.
import type { TableSchema } from '@rocicorp/zero';
import { PermissionError } from '../../core/base/errors.ts';
import { keyOf, ownValue } from '../../core/base/keys.ts';
import type { Scope } from '../../core/base/scope.ts';
import { denial, type RowAccess } from './rowAccess.ts';

/** Runs one of the two operations that an upsert stands for. */
export type UpsertBranch = (operation: 'insert' | 'update') => Promise<unknown>;

export function requireTable({ schema }: Scope, name: string): TableSchema {
  const table = ownValue(schema.tables, name);
  if (table) return table as TableSchema;
  const cause = new Error(`The schema has no table "${name}".`);
  throw new PermissionError(undefined, { cause });
}

/** An upsert as the insert or the update that it is, each with its own checks. */
export async function upsertThrough(
  rows: RowAccess,
  table: TableSchema,
  row: unknown,
  runBranch: UpsertBranch,
): Promise<unknown> {
  const key = keyOf(table, row);
  if (!key) throw denial(table);
  if (await rows.passes(table, key, () => true)) return runBranch('update');
  try {
    const result = await runBranch('insert');
    // An insert without checks does nothing, in silence, on a key that was just taken.
    await rows.retryIfTaken(table, key);
    return result;
  } catch (error) {
    if (error instanceof PermissionError) await rows.retryIfCreated(table, key);
    throw error;
  }
}
