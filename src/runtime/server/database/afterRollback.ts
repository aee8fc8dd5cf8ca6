import type { Queryable } from '@rocicorp/zero/server';

type Step = (from: Queryable) => Promise<void>;

const steps = new WeakMap<object, Step>();

/**
 * Postgres answers nothing in a transaction once a statement has failed. So what an error needs to
 * know of the database is looked up after the rollback, before anybody is told of the error.
 */
export function completeAfterRollback(error: Error, step: Step): void {
  steps.set(error, step);
}

export function takeStepAfterRollback(error: unknown): Step | undefined {
  const step = steps.get(error as object);
  steps.delete(error as object);
  return step;
}
