import type { ReadonlyJSONValue } from '@rocicorp/zero';
import type {
  Database,
  MutateResponse,
  TransactionProviderHooks,
  TransactionProviderInput,
} from '@rocicorp/zero/server';
import type { AuthData } from '../core/base/types.ts';
import { handleMutateRequest } from '../zero/serverApi.ts';
import type { Untyped } from '../zero/untyped.ts';
import {
  ALREADY_PROCESSED,
  asInternalFailure,
  CLEANUP_MUTATION_ID,
  pushFailed,
  withCleanupArguments,
} from '../zero/wire.ts';
import type { Opened } from './database/attempt.ts';
import { onAnyConnection } from './database/connect.ts';
import { type Plan, transact } from './database/transact.ts';
import { toClientError, unknownName } from './errors/clientErrors.ts';
import { isOutage, TransientError, sqlStateOf } from './errors/databaseErrors.ts';
import { noteRefusedValue } from './errors/refusedValues.ts';
import type { Body } from './http/body.ts';
import { runMutation } from './mutation.ts';
import { startReport } from './report.ts';
import { findByWireName, type Runtime, userIDOf } from './runtime.ts';
import { type CommittedTask, takeTasks } from './tasks.ts';
import { startUnitOfWork, type UnitOfWork } from './work/unitOfWork.ts';

const DEFAULT_LIMIT_MS = 60_000;

/** The answer to a longer queue is a 503, and zero-cache's next try goes on from there. */
const MAX_TRANSACTIONS_PER_PUSH = 10_000;

interface Push {
  authData: AuthData | null;
  body: Body;
  query: URLSearchParams;
  onCommit(tasks: CommittedTask[]): void;
}

/** What is known of the mutation that Zero is working on. It takes them one at a time. */
interface Progress {
  /** Set once the mutation's own code has started in the current transaction. */
  work?: UnitOfWork | undefined;
  /** Attempts whose connection was lost at the COMMIT. */
  inDoubt: UnitOfWork[];
  failure?: { error: unknown; isOwn: boolean };
}

interface PushState {
  progress: Progress;
  workLeft: number;
  /** For each client, the last mutation that is known to be stored. */
  stored: Map<string, number>;
}

type FailureStatus = 400 | 413 | 500 | 503;

export function pushFailure(
  status: FailureStatus,
  message: string,
): { response: MutateResponse; status: FailureStatus } {
  return { response: pushFailed(status < 500 ? 'parse' : 'internal', message), status };
}

export function pushLimitMs({ options }: Runtime): number {
  return options.mutationTimeoutMs ?? DEFAULT_LIMIT_MS;
}

export async function handlePush(
  runtime: Runtime,
  push: Push,
): Promise<{ response: MutateResponse; status: 200 | FailureStatus }> {
  const { authData, body, query } = push;
  const state: PushState = {
    progress: { inDoubt: [] },
    workLeft: MAX_TRANSACTIONS_PER_PUSH,
    stored: new Map(),
  };

  const response = await handleMutateRequest({
    dbProvider: guardedDatabase(runtime, state),
    body: withCleanupArguments(body.outline, body.argument),
    query,
    userID: userIDOf(runtime, authData),
    logSink: { log() {} },
    // An older Zero has no sink, and would print each denial.
    logLevel: 'error',
    async handler(transact, { name, id, clientID }) {
      const report = startReport(runtime, 'mutation', name.replaceAll('|', '.'), authData);
      if (id <= (state.stored.get(clientID) ?? -Infinity)) {
        report.end('skipped');
        return { id: { clientID, id }, result: { error: ALREADY_PROCESSED } };
      }
      const progress: Progress = { inDoubt: [] };
      state.progress = progress;
      state.workLeft--;
      try {
        // Even a refusal happens in here, after Zero has ruled out a mutation that is a repeat.
        const answer = await transact(async (opened, _, reference) => {
          const work = await startUnitOfWork(runtime, opened as Untyped);
          progress.work = work;
          const mutation = findByWireName(runtime.mutations, name);
          if (!mutation) throw unknownName('mutation', name);
          const call = { mutation, args: body.argument(reference), authData };
          const result = work.complete(() => runMutation(runtime, work, call));
          return result as Promise<ReadonlyJSONValue | void>;
        });
        const error = 'error' in answer.result ? answer.result.error : undefined;
        const isRepeat = error === ALREADY_PROCESSED;
        const stored = isRepeat ? await findCommitted(runtime, progress) : !error && progress.work;
        if (stored) {
          report.end('ok');
          push.onCommit(takeTasks(runtime, stored.taskLists));
        } else if (isRepeat) report.end('skipped');
        else report.fail(progress.failure?.error);
        return answer;
      } catch (error) {
        if (state.workLeft >= 0) report.fail(progress.failure?.error ?? error);
        throw error;
      }
    },
  });

  const failure = asInternalFailure(response);
  if (!failure) return { response, status: 200 };
  const status = statusOfFailure(state);
  if (status === 400) return pushFailure(status, 'This push is not one that can be stored.');
  return { response: failure, status };
}

/** Postgres refused a value of the push itself, such as a client's id that is too long to index. */
const REFUSED_VALUE = /^(?:22|54000)/;

/** For a push that failed outside any mutation's own code. zero-cache repeats it after any 5xx. */
function statusOfFailure({ progress, workLeft }: PushState): FailureStatus {
  if (workLeft < 0) return 503;
  const error = progress.failure?.error;
  if (error instanceof TransientError || isOutage(error)) return 503;
  // Other errors, such as a missing table, need an operator. A 500 keeps the push queued until
  // then.
  return REFUSED_VALUE.test(sqlStateOf(error) ?? '') ? 400 : 500;
}

/** Adds limits and retries to the app's database, and keeps what it throws from the client. */
function guardedDatabase(runtime: Runtime, state: PushState): Database<Untyped> {
  return {
    async transaction(body, input) {
      const isCleanup = input?.mutationID === CLEANUP_MUTATION_ID;
      const progress: Progress = isCleanup ? { inDoubt: [] } : state.progress;
      if (isCleanup) state.workLeft--;
      if (state.workLeft < 0) throw new Error('The rest is left for the next request.');
      // Zero opens another transaction to record the mutation as failed. After a transient error
      // that would lose the write, so it is refused.
      if (progress.failure?.isOwn === false) throw progress.failure.error;

      const plan: Plan = {
        input: withOriginalErrors(input, progress),
        limitMs: pushLimitMs(runtime),
        isIdentified: true,
        onFault(kind, isInDoubt) {
          progress.work?.locks.learnFrom(kind);
          if (isInDoubt && progress.work) progress.inDoubt.push(progress.work);
          progress.work = undefined;
        },
      };
      try {
        return await transact(runtime.database, plan, async (opened) => {
          progress.work = undefined;
          return body(opened, guardedHooks(opened, input!, state));
        });
      } catch (error) {
        const isOwn = progress.work !== undefined && !(error instanceof TransientError);
        noteRefusedValue(runtime, error);
        progress.failure = { error, isOwn };
        progress.work = undefined;
        throw isOwn ? toClientError(error, runtime.options.clientErrors) : error;
      }
    },
  };
}

/** Zero's own statements end with the transaction too. */
function guardedHooks(
  { transaction, hooks }: Opened,
  { clientID }: TransactionProviderInput,
  { stored }: PushState,
): TransactionProviderHooks {
  return {
    async updateClientMutationID() {
      const next = await transaction.send('own', () => hooks.updateClientMutationID());
      stored.set(clientID, Number(next.lastMutationID) - 1);
      return next;
    },
    writeMutationResult: (result) =>
      transaction.send('own', () => hooks.writeMutationResult(result)),
    deleteMutationResults: (args) =>
      transaction.send('own', () => hooks.deleteMutationResults(args)),
  };
}

/** The app's own `tx.retryOn` predicates judge the error as it was thrown. */
function withOriginalErrors(
  input: TransactionProviderInput | undefined,
  progress: Progress,
): TransactionProviderInput | undefined {
  if (!input?.addRetryPredicate) return input;
  return {
    ...input,
    addRetryPredicate: (shouldRetry) =>
      input.addRetryPredicate!((_, attempt) => shouldRetry(progress.failure?.error, attempt)),
  };
}

/** A repeat of a mutation whose COMMIT went unanswered may be our own, with tasks still to run. */
async function findCommitted(
  runtime: Runtime,
  { inDoubt }: Progress,
): Promise<UnitOfWork | undefined> {
  for (const work of inDoubt) {
    const [row] = await onAnyConnection<Untyped>(runtime.database, (on) =>
      on.query('SELECT pg_xact_status($1::text::xid8) AS status', [work.transaction.id]),
    ).catch(() => []);
    if (row?.status === 'committed') return work;
  }
  return undefined;
}
