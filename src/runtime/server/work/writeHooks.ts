import type { Schema as ZeroSchema } from '@rocicorp/zero';
import type { RowOf } from '../../core/base/namedRows.ts';
import type { AuthData, TableName, Transaction } from '../../core/base/types.ts';

/** What a hook gets. */
type HookArguments<Table extends TableName> = {
  /** The transaction of the write. No policy applies to it. */
  tx: Transaction & { readonly location: 'server' };
  /** The user who wrote, or `null` for a visitor and for the system. */
  auth: AuthData | null;
} & (
  | { operation: 'insert'; row: RowOf<Table>; old: undefined }
  | { operation: 'update'; row: RowOf<Table>; old: RowOf<Table> }
  | { operation: 'delete'; row: undefined; old: RowOf<Table> }
);

/** What `defineWriteHooks` takes and gives: a function for each table. */
export type WriteHooks = {
  [Table in TableName]?: ((write: HookArguments<Table>) => unknown) | undefined;
};

/**
 * Functions that run on the server after each `tx.mutate` write of their table, in its transaction.
 * Export them as `writeHooks` from the data folder's writeHooks.ts.
 */
export function defineWriteHooks(hooks: WriteHooks): WriteHooks {
  return hooks;
}

export type AnyHook = (write: object) => unknown;

/** The hooks by table. It throws for one that could never run. */
export function listHooks(schema: ZeroSchema, given: unknown = {}): Map<string, AnyHook> {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw new Error('`writeHooks` must be what `defineWriteHooks` returns.');
  }
  const entries = Object.entries(given).filter(([, hook]) => hook !== undefined);
  for (const [table, hook] of entries) {
    if (!Object.hasOwn(schema.tables, table)) {
      throw new Error(
        `There is a write hook for "${table}", but the schema has no such table. ` +
          `Its tables are ${Object.keys(schema.tables).join(', ')}.`,
      );
    }
    if (typeof hook !== 'function') {
      throw new Error(
        `The write hook for "${table}" must be one function. It is told the \`operation\`.`,
      );
    }
  }
  return new Map(entries);
}
