import type { Schema, TableSchema, Transaction } from '@rocicorp/zero';
import type { Untyped } from '../../zero/untyped.ts';
import { CRUD } from '../base/context.ts';
import type { Operation, RunCrud } from '../base/crud.ts';
import { predictDefaults } from './defaults.ts';
import { keyOf } from '../base/keys.ts';
import { upsertBranchesIn } from '../mutations/models.ts';
import { type PolicyClient, policyClientOf } from '../rules/policyClient.ts';
import { ruleQuery } from '../rules/permissionQuery.ts';
import { enterScope, processState, type Scope } from '../base/scope.ts';
import { thenable } from '../base/thenable.ts';
import { overrideTransaction, type Row, UNCHECKED, writeCrud } from '../mutations/transaction.ts';
import type { GenericModels, MutationHandler, MutatorContext } from '../base/types.ts';
import { buildIn } from '../queries/zql.ts';

/** The optimistic run of a mutation. It checks nothing: the server has the last word. */
export async function runClientMutation(
  client: Scope,
  tx: Transaction<Schema>,
  handler: MutationHandler,
  args: unknown,
  models: GenericModels,
): Promise<unknown> {
  const { schema } = client;
  const scope: Scope = {
    ...client,
    read: (query, options) =>
      scope.mutation ? resumeIn(scope, tx.run(query)) : client.read(query, options),
  };
  const transactionFor = (policies?: PolicyClient): MutatorContext['tx'] =>
    overrideTransaction(tx, schema, {
      write: (table, operation, row) =>
        resumeIn(scope, write(scope, tx, table, operation, row, policies)),
      run: (query, options) =>
        resumeIn(
          scope,
          tx.run(
            buildIn(scope, () => query),
            options,
          ),
        ),
      [UNCHECKED]: policies && transactionFor(),
    });
  const ctx: MutatorContext & { [CRUD]: RunCrud } = {
    environment: 'client',
    authData: client.authData ?? null,
    tx: transactionFor(policyClientOf(scope)),
    can: () => resumeIn(scope, Promise.resolve()),
    [CRUD](crud, row) {
      const branches = upsertBranchesIn(models, crud);
      const table = schema.tables[crud.table]!;
      const result = branches
        ? resumeIn(scope, hasRow(scope, tx, table, row)).then((exists) =>
            branches[exists ? 'update' : 'insert'](ctx, row),
          )
        : writeCrud(crud, table, ctx, row);
      return resumeIn(scope, Promise.resolve(result));
    },
  };

  const { clientMutations } = processState();
  scope.mutation = ctx;
  clientMutations.add(scope);
  try {
    return await enterScope(scope, () => handler(ctx, args));
  } finally {
    scope.mutation = undefined;
    clientMutations.delete(scope);
  }
}

async function write(
  scope: Scope,
  tx: Transaction<Schema>,
  table: TableSchema,
  operation: Operation,
  row: Row,
  policies: PolicyClient | undefined,
): Promise<void> {
  const fresh = policies?.withServerValues(scope, table, 'insert', row) ?? row;
  if (
    operation === 'insert' ||
    (operation === 'upsert' && !(await hasRow(scope, tx, table, fresh)))
  ) {
    row = { ...fresh, ...predictDefaults(table, fresh) };
  } else if (policies && operation !== 'delete') {
    row = policies.withServerValues(
      scope,
      table,
      'update',
      operation === 'upsert' ? { ...row, ...keyOf(table, fresh) } : row,
    );
  }
  return (tx as Untyped).mutate[table.name][operation](row);
}

async function hasRow(
  scope: Scope,
  tx: Transaction<Schema>,
  table: TableSchema,
  row: unknown,
): Promise<unknown> {
  const key = keyOf(table, row);
  return key && tx.run(ruleQuery(scope, table.name, key, () => true));
}

/**
 * Devices have no AsyncLocalStorage, so this carries the scope across an `await` of the promise.
 * `await` passes two callbacks, and calling one queues the awaiting function as a microtask. The
 * microtasks queued just before and after it set and clear the scope, and nothing runs between.
 */
function resumeIn<T>(scope: Scope, promise: Promise<T>): Promise<T> {
  const state = processState();
  const queueScope = (next?: Scope): unknown => Promise.resolve().then(() => (state.scope = next));
  return thenable((onValue, onError) => {
    const isAwait = onValue && onError && !state.storage;
    const resume = (callback: typeof onValue): typeof onValue =>
      callback &&
      ((value) => {
        if (isAwait) queueScope(scope);
        try {
          return enterScope(scope, () => callback(value));
        } finally {
          if (isAwait) queueScope();
        }
      });
    return promise.then(resume(onValue), resume(onError));
  });
}
