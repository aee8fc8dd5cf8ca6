// `mutations(table, { async update() {} })` holds a handler only because the function is async.
// A build for an older target makes it a plain function, which looks like a rule.
import { type Crud, crudOf, type Operation, OPERATIONS, type Rules } from '../base/crud.ts';
import type { MutationHandler } from '../base/types.ts';
import { isUntagged, writtenIn } from '../olderRules/misread.ts';

/** For the generated models.ts, which says with it which members of a model's `mutations` are handlers. */
export function withHandlers<Model extends { mutate: object }>(
  model: Model,
  names: readonly ('insert' | 'update' | 'delete')[],
): Model {
  const mutate = model.mutate as Record<Operation, MutationHandler>;
  const misread = OPERATIONS.flatMap((name) => crudOf(mutate[name]) ?? []).filter((crud) =>
    mistakesHandlersForRules(crud, names),
  );
  for (const crud of misread) {
    const written = writtenIn(crud.rules);
    crud.needsPolicy = true;
    crud.handler = written[crud.operation] as MutationHandler | undefined;
    if (crud.operation === 'upsert' && (written.insert || written.update)) {
      crud.upsertBranches = mutate;
    }
  }
  // The operations of one call are known by sharing this object, so it is changed in place.
  const open = (): boolean => true;
  const opened: Rules = { insert: open, before: open, after: open, delete: open };
  for (const { rules } of misread) Object.assign(rules, opened);
  return model;
}

/** What does not fit, as when models.ts is stale, stays a rule. */
function mistakesHandlersForRules({ needsPolicy, rules }: Crud, names: readonly string[]): boolean {
  if (needsPolicy || rules.before !== rules.after) return false;
  return Object.entries(writtenIn(rules)).every(([name, given]) =>
    names.includes(name) ? isUntagged(given) : given === undefined,
  );
}
