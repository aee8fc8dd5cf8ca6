import type { AuthData } from '../core/base/types.ts';
import { clip, outcomeOf } from './errors/clientErrors.ts';
import { originalOf } from './errors/databaseErrors.ts';
import { isAppsRefusal, isBrokenRule } from './errors/refusals.ts';
import type { OperationEvent } from './options.ts';
import { type Runtime, userIDOf } from './runtime.ts';

/** The name under which a request is reported that got no further than its credentials. */
export const AUTHENTICATE = '$authenticate';

export interface Report {
  end(outcome: 'ok' | 'skipped'): void;
  fail(error: unknown, outcome?: OperationEvent['outcome']): void;
}

/** Starts the clock for one query, mutation or task. */
export function startReport(
  runtime: Pick<Runtime, 'options'>,
  kind: OperationEvent['kind'],
  name: string,
  authData: AuthData | null,
): Report {
  const start = performance.now();
  // Async, so that a hook that throws and one that rejects are both caught.
  const send = async (result: Pick<OperationEvent, 'outcome' | 'error'>): Promise<void> => {
    const hook = runtime.options.onOperation ?? logFailure;
    const durationMs = performance.now() - start;
    try {
      const userID = userIDOf(runtime, authData);
      await hook({ kind, name: clip(name), userID, durationMs, ...result });
    } catch (error) {
      console.error('zerogen: onOperation failed.', error);
    }
  };
  const outcomeFor = (error: unknown): OperationEvent['outcome'] => {
    const outcome = outcomeOf(error);
    // A task's error never reaches the user, so it is a failure and not a refusal.
    const isRefusal = kind !== 'task' && isAppsRefusal(error, runtime.options.clientErrors);
    return outcome === 'error' && isRefusal ? 'denied' : outcome;
  };
  return {
    end: (outcome) => void send({ outcome }),
    fail: (error, outcome = outcomeFor(error)) => void send({ outcome, error: originalOf(error) }),
  };
}

function logFailure({ kind, name, outcome, error }: OperationEvent): void {
  const isFault = outcome === 'error' || isBrokenRule(error);
  if (name === AUTHENTICATE && outcome === 'denied') {
    console.warn(
      'zerogen: a request was not authenticated: %s',
      (error as Error)?.message ?? error,
    );
  } else if (isFault || (kind === 'task' && outcome !== 'ok')) {
    console.error('zerogen: the %s %j failed.', kind, name, error);
  }
}
