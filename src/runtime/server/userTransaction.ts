import type { AnyQuery } from '@rocicorp/zero';
import type { Transaction } from '../core/base/types.ts';
import { overrideTransaction, UNCHECKED } from '../core/mutations/transaction.ts';
import type { RowAccess } from './checks/rowAccess.ts';
import { PolicyWrites } from './policies/policyWrites.ts';
import { readUnchecked, type ServerScope } from './runtime.ts';
import type { UnitOfWork } from './work/unitOfWork.ts';

/** `ctx.tx`: the transaction as a user's mutation has it, held to the policies if there are any. */
export function userTransaction(
  scope: ServerScope,
  work: UnitOfWork,
  rows: RowAccess,
): Transaction {
  const { runtime, schema, userPolicies } = scope;
  const isSerialized = runtime.policies !== undefined;
  const unchecked: Transaction = overrideTransaction(work.tx, schema, {
    run: (query) => readUnchecked(runtime, query, work),
    write(table, operation, given) {
      const row = { ...given };
      const write = async (): Promise<void> => {
        await rows.write(table, operation, row);
      };
      return work.mutate(table, write, { scope, tx: unchecked, isSerialized });
    },
  });
  if (!userPolicies) return unchecked;

  const writes = new PolicyWrites(userPolicies, rows, work);
  const run = (query: AnyQuery): Promise<unknown> => scope.read(query);
  return overrideTransaction(work.tx, schema, {
    run,
    write(table, operation, given) {
      const row = { ...given };
      const write = (): Promise<void> =>
        work.lostUpdates
          .verify({ table, operation, row })
          .then(() => writes.write(table, operation, row))
          .catch(work.markRollbackOnly);
      return work.mutate(table, write, { scope, tx: unchecked, isSerialized });
    },
    get query() {
      return work.runnableQueries(run);
    },
    [UNCHECKED]: unchecked,
  });
}
