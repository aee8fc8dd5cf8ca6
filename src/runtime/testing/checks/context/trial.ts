import type { AuthData } from '../../../core/base/types.ts';
import type { WriteDecision } from '../../../server/policies/decision.ts';
import { type Change, changesBetween, refersTo, type State } from '../../state/rows.ts';
import type { UsedGrant } from './grants.ts';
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
  /** The changes that neither a write hook, a tree nor a cascade made. */
  direct: Change[];
  /** For each change that a cascade made, the delete that set it off. */
  cascades: Map<Change, Change>;
  /** Those that allowed its writes. */
  grants: UsedGrant[];
}

/** Calls a mutation from a state, and leaves the database as the call does. */
export function attempt(
  context: SearchContext,
  auth: AuthData | null,
  from: State,
  step: Step,
): Promise<Trial> {
  const { host } = context;
  const { model, name } = host.runtime.mutations.get(step.name)!;
  return observe(context, from, step, () => host.mutateAs(auth)[model][name](step.args));
}

/** The same for any call, which `step` describes. */
export async function observe(
  context: SearchContext,
  from: State,
  step: Step,
  call: () => Promise<unknown>,
): Promise<Trial> {
  const { host, store, progress } = context;
  await store.restore(from);
  await progress.countCall();
  const grants: UsedGrant[] = [];
  const noteGrants = ({ table, operation, grants: outcomes }: WriteDecision): void => {
    for (const [index, outcome] of outcomes.entries()) {
      if (outcome === 'allowed') grants.push({ table, operation, index });
    }
  };
  const observers = host.runtime.policies?.observers;
  observers?.add(noteGrants);
  let refusal: Trial['refusal'];
  const statements = await host.listen(async () => {
    try {
      await call();
    } catch (error) {
      refusal = { error };
    }
  });
  observers?.delete(noteGrants);

  // A rollback does not take back what a sequence has handed out.
  const after = refusal && !store.hasSequences ? from : await store.read();
  const changes = changesBetween(from, after);
  const written = changes.filter(
    ({ row }) =>
      !store.tables.get(row.table)!.isInternal &&
      // The log has no single rows of a TRUNCATE.
      (store.wasWrittenDirectly(row) || statements.some((it) => /\bTRUNCATE\b/i.test(it))),
  );
  const cascades = cascadesAmong(context, written);
  const direct = written.filter((change) => !cascades.has(change));
  return { step, refusal, sql: statements.join('\n'), after, changes, direct, cascades, grants };
}

function cascadesAmong({ store }: SearchContext, changes: Change[]): Map<Change, Change> {
  const deletes = changes.filter(({ operation }) => operation === 'delete');
  const parentOf = (change: Change): Change | undefined => {
    const { operation, row, old = row, columns } = change;
    if (operation === 'insert') return undefined;
    const keys = store.tables.get(row.table)!.foreignKeys.filter(({ cascades }) => cascades);
    return deletes.find(
      (parent) =>
        parent !== change &&
        keys.some(
          (key) =>
            key.table === parent.row.table &&
            columns.every((column) => key.columns.includes(column)) &&
            refersTo(old.values, key, parent.row.values),
        ),
    );
  };
  const parents = new Map(changes.map((change) => [change, parentOf(change)]));
  const roots = new Map<Change, Change>();
  for (const change of changes) {
    const chain = new Set([change]);
    for (const link of chain) chain.add(parents.get(link) ?? link);
    const root = [...chain].at(-1)!;
    // Of rows that refer to each other in a circle, any may have been the first.
    if (root !== change && !parents.get(root)) roots.set(change, root);
  }
  return roots;
}
