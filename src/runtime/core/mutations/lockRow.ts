import type { KeyOf } from '../base/namedRows.ts';
import type { TableName } from '../base/config.ts';
import type { Untyped } from '../../zero/untyped.ts';

/** On a server's transaction, the function that carries out `lockRow`. */
export const LOCK_ROW = Symbol.for('zerogen.lockRow');

/** The value of a primary key that has one column. */
type LoneKey<Key> = { [One in keyof Key]: keyof Key extends One ? Key[One] : never }[keyof Key];

/**
 * Makes the mutations that call it for one row take turns, until they commit. Call it before the
 * read that must stay true, such as a count. The row need not exist. On a client it does nothing.
 */
export async function lockRow<Table extends TableName>(
  tx: { readonly location: 'client' | 'server' },
  table: Table,
  key: KeyOf<Table> | LoneKey<KeyOf<Table>>,
): Promise<void> {
  if (tx.location === 'server') await (tx as Untyped)[LOCK_ROW](table, key);
}
