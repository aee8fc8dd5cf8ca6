import type { Schema as ZeroSchema, TableSchema } from '@rocicorp/zero';
import { type Crud, type Operation, OPERATIONS } from '../base/crud.ts';
import { onlyColumns } from '../base/keys.ts';
import type { MutatorContext, Transaction } from '../base/types.ts';
import type { Untyped } from '../../zero/untyped.ts';
import { boundMember } from '../queries/zql.ts';

export type Row = Record<string, unknown>;

interface Overrides {
  write(table: TableSchema, operation: Operation, row: Row): Promise<void>;
  run(query: Untyped, options?: Untyped): Promise<unknown>;
  /** Any other member to replace. */
  [member: PropertyKey]: unknown;
}

/** On a transaction whose policies apply, the same transaction without them. */
export const UNCHECKED = Symbol.for('zerogen.unchecked');

/** Zero's transaction, with its reads and writes passing through `overrides`. */
export function overrideTransaction(
  tx: object,
  schema: ZeroSchema,
  overrides: Overrides,
): Transaction {
  const mutate = new Proxy(schema.tables, {
    get(tables, name: string) {
      if (!Object.hasOwn(tables, name)) return undefined;
      return Object.fromEntries(
        OPERATIONS.map((operation) => [
          operation,
          (row: Row) => overrides.write(tables[name]!, operation, row),
        ]),
      );
    },
  });
  return new Proxy(tx as Transaction, {
    get(_, key) {
      if (key === 'mutate') return mutate;
      return Object.hasOwn(overrides, key) ? overrides[key] : boundMember(tx, key);
    },
  });
}

/** Calls the app's handler, or else writes the row. `ctx.tx` holds either to the policies. */
export function writeCrud(
  { handler, operation }: Crud,
  table: TableSchema,
  ctx: MutatorContext,
  row: unknown,
): unknown {
  if (handler) return handler(ctx, row);
  return (ctx.tx as Untyped).mutate[table.name][operation](onlyColumns(table, row));
}
