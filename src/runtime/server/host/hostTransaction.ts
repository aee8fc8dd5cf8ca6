// Transactions that another program opens and commits.
import type { Untyped } from '../../zero/untyped.ts';
import { boundMember } from '../../core/queries/zql.ts';
import type { Opened } from '../database/attempt.ts';
import type { Database, DatabaseAdapter } from '../database/connect.ts';
import { endsTransaction } from '../database/drivers.ts';
import { type Plan, transact } from '../database/transact.ts';
import { TransientError } from '../errors/databaseErrors.ts';

/**
 * The latest call in each host transaction. Savepoints nest, so those calls must run one at a time.
 */
const lastCalls = new WeakMap<object, Promise<unknown>>();

/** A database whose transactions come from `open`. */
export function hostAdapter(
  open: (body: (tx: Untyped) => Promise<unknown>) => unknown,
): DatabaseAdapter {
  const transaction = async (body: (tx: Untyped) => Promise<unknown>): Promise<unknown> =>
    open((tx) => body(borrowed(tx)));
  const connection = {
    transaction: (body: (on: unknown) => Promise<unknown>) =>
      transaction((tx) => body(tx.dbTransaction)),
  };
  return { transaction, connection } as Untyped;
}

/**
 * Runs `body` as `transact` would, with a savepoint for a transaction. So what fails leaves
 * nothing behind, even if the host goes on to commit.
 */
export async function withinHost<T>(
  shared: Database,
  tx: Untyped,
  plan: Plan,
  body: (opened: Opened) => Promise<T>,
): Promise<T> {
  const zero = borrowed(tx);
  const send = async (text: string): Promise<unknown> => tx.dbTransaction.query(text, []);
  let isOpen = false;
  let isLost = false;
  let lastError: unknown;
  const undo = async (): Promise<void> => {
    if (!isOpen) return;
    isOpen = false;
    await send('ROLLBACK TO SAVEPOINT zerogen_mutation').catch(() => (isLost = true));
  };
  const transaction = async (run: (zero: unknown) => Promise<T>): Promise<T> => {
    try {
      await send('SAVEPOINT zerogen_mutation');
      isOpen = true;
      const result = await run(zero);
      await send('RELEASE SAVEPOINT zerogen_mutation');
      isOpen = false;
      return result;
    } catch (error) {
      lastError = error;
      isLost ||= !isOpen;
      await undo();
      throw error;
    }
  };
  const adapter = { transaction, connection: shared.adapter.connection };
  const onFault: Plan['onFault'] = (kind, isInDoubt) => {
    plan.onFault?.(kind, isInDoubt);
    // Only a new transaction helps against these.
    if (isLost || kind === 'conflict') throw new TransientError(kind, lastError);
  };

  const start = (): Promise<T> =>
    transact(withMember(shared, 'adapter', adapter), { ...plan, onFault }, body).finally(undo);
  const result = lastCalls.get(tx.dbTransaction)?.then(start, start) ?? start();
  lastCalls.set(tx.dbTransaction, result);
  return result;
}

function borrowed(tx: Untyped): Untyped {
  const driver = tx?.dbTransaction;
  if (typeof driver?.query !== 'function') {
    throw new TypeError(
      "Permissions are checked in SQL, so the host must give a transaction of one of Zero's " +
        'Postgres adapters. This one has no `dbTransaction.query`.',
    );
  }
  // On postgres.js 3 the server sends its own COMMIT. Here only the host may commit, so that is
  // dropped.
  const query = async (text: string, values: unknown[]): Promise<unknown> =>
    endsTransaction(text) ? [] : driver.query(text, values);
  return withMember(tx, 'dbTransaction', withMember(driver, 'query', query));
}

function withMember<T extends object>(target: T, name: string, value: unknown): T {
  return new Proxy(target, { get: (_, key) => (key === name ? value : boundMember(target, key)) });
}
