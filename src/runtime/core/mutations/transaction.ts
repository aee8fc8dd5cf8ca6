import type { Schema as ZeroSchema, TableSchema } from '@rocicorp/zero';
import { type Operation, OPERATIONS } from '../base/crud.ts';
import type { Transaction } from '../base/types.ts';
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

export function plainWrite(
  tx: { mutate: Untyped },
  table: TableSchema,
  operation: Operation,
  row: Row,
): Promise<void> {
  return tx.mutate[table.name][operation](row);
}
