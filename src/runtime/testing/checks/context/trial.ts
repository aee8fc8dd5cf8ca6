import type { AuthData } from '../../../core/base/types.ts';
import { type Change, changesBetween, type State } from '../../state/rows.ts';
import type { SearchContext, Step } from './types.ts';

/** What came of one call. */
export interface Trial {
  step: Step;
  /** Set if it was refused. */
  refusal: { error: unknown } | undefined;
  /** All that it sent to Postgres. */
  sql: string;
  after: State;
  changes: Change[];
}

/** Calls a mutation from a state, and leaves the database as the call does. */
export async function attempt(
  context: SearchContext,
  auth: AuthData | null,
  from: State,
  step: Step,
): Promise<Trial> {
  const { host, store } = context;
  const { model, name } = host.runtime.mutations.get(step.name)!;
  await store.restore(from);
  context.calls++;
  let refusal: Trial['refusal'];
  const statements = await host.listen(async () => {
    try {
      await host.mutateAs(auth)[model][name](step.args);
    } catch (error) {
      refusal = { error };
    }
  });
  // A rollback does not take back what a sequence has handed out.
  const after = refusal && !store.hasSequences ? from : await store.read();
  return { step, refusal, sql: statements.join('\n'), after, changes: changesBetween(from, after) };
}
