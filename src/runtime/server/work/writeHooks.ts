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

interface HookOptions {
  schema: ZeroSchema;
  queries?: object | undefined;
  writeHooks?: unknown;
}

/** The hooks by table. It throws for one that could never run. */
export function listHooks({ schema, queries, writeHooks }: HookOptions): Map<string, AnyHook> {
  if (writeHooks === undefined) requireNoHooks(queries);
  const given = writeHooks ?? {};
  if (typeof given !== 'object' || Array.isArray(given)) {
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

/** The generated `queries` name the file of hooks, since only a server imports them. */
function requireNoHooks(queries: object | undefined): void {
  for (const registry of [queries ?? []].flat()) {
    const file = Reflect.get(registry, Symbol.for('zerogen.writeHooks'));
    if (!file) continue;
    throw new Error(
      `This project has write hooks in ${file}, but the server did not get them. ` +
        'Spread `serverOptions` from generated/server.ts into the options, or pass `writeHooks`.',
    );
  }
}
