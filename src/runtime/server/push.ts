import type { ReadonlyJSONValue } from '@rocicorp/zero';
import {
  type Database,
  handleMutateRequest,
  type MutateResponse,
  type TransactionProviderInput,
} from '@rocicorp/zero/server';
import type { AuthData } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { toClientError, unknownName } from './errors/clientErrors.ts';
import { runMutation } from './mutation.ts';
import { startReport } from './report.ts';
import { findByWireName, type Runtime, userIDOf } from './runtime.ts';
import { type CommittedTask, takeTasks } from './tasks.ts';
import { retryConflicts, startWork, type Work } from './work.ts';

interface Push {
  authData: AuthData | null;
  body: ReadonlyJSONValue;
  query: URLSearchParams;
  onCommit(tasks: CommittedTask[]): void;
}

/** What is known of the mutation that Zero is working on. It takes them one at a time. */
interface Progress {
  hasDeadlocked?: boolean;
  /** Set once the mutation's own code has started in the current transaction. */
  work?: Work | undefined;
  failure?: { error: unknown; hasStarted: boolean };
}

export async function handlePush(runtime: Runtime, push: Push): Promise<MutateResponse> {
  const { authData, body, query } = push;
  let progress: Progress = {};

  const response = await handleMutateRequest({
    dbProvider: guardedDatabase(runtime, () => progress),
    body,
    query,
    userID: userIDOf(runtime, authData),
    logSink: { log() {} },
    async handler(transact, { name }) {
      const report = startReport(runtime, 'mutation', name.replaceAll('|', '.'), authData);
      try {
        // Even a refusal happens in here, after Zero has ruled out a mutation that is a repeat.
        const answer = await transact(async (tx, _, args) => {
          const work = await startWork(runtime, tx, progress.hasDeadlocked ?? false);
          progress.work = work;
          const mutation = findByWireName(runtime.mutations, name);
          if (!mutation) throw unknownName('mutation', name);
          const result = work.complete(() =>
            runMutation(runtime, work, { mutation, args, authData }),
          );
          return result as Promise<ReadonlyJSONValue | void>;
        });
        if (!('error' in answer.result)) {
          report.end('ok');
          push.onCommit(takeTasks(runtime, progress.work!.taskLists));
        } else if (answer.result.error === 'alreadyProcessed') report.end('skipped');
        else report.fail(progress.failure?.error);
        return answer;
      } catch (error) {
        report.fail(error);
        throw error;
      } finally {
        progress = {};
      }
    },
  });
  return withoutInternals(response);
}

/** Adds retries to the app's database, and keeps what it throws from the client. */
function guardedDatabase(runtime: Runtime, current: () => Progress): Database<Work['tx']> {
  return {
    async transaction(body, input) {
      const progress = current();
      // Zero's next step records the mutation as failed. One that never ran must be pushed again.
      if (progress.failure?.hasStarted === false) throw progress.failure.error;
      try {
        return await retryConflicts((hasDeadlocked) => {
          Object.assign(progress, { hasDeadlocked, work: undefined });
          return runtime.database.transaction(body as Untyped, withOriginalErrors(input, progress));
        });
      } catch (error) {
        const hasStarted = progress.work !== undefined;
        // Zero tidies old results in a transaction that is no mutation, and has the id 0.
        if (input?.mutationID !== 0) progress.failure = { error, hasStarted };
        throw hasStarted ? toClientError(error) : error;
      }
    },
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

function withoutInternals(response: MutateResponse): MutateResponse {
  if (!('reason' in response) || !['database', 'internal'].includes(response.reason)) {
    return response;
  }
  const { kind, origin, reason, mutationIDs } = response;
  return { kind, origin, reason, mutationIDs, message: 'Internal error.' } as MutateResponse;
}
