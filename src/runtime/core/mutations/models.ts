import { type Crud, crudOf } from '../base/crud.ts';
import type { GenericModels, MutationHandler } from '../base/types.ts';

export interface NamedMutation {
  model: string;
  name: string;
  handler: MutationHandler;
}

interface Model {
  mutate?: Record<string, unknown>;
}

export function listMutations(models: GenericModels): NamedMutation[] {
  return Object.entries<Model>(models).flatMap(([model, { mutate }]) =>
    functionsOf<MutationHandler>(mutate).map(([name, handler]) => ({ model, name, handler })),
  );
}

export function wireName({ model, name }: NamedMutation): string {
  return model ? `${model}.${name}` : name;
}

export function functionsOf<Fn>(exports: object | undefined): [string, Fn][] {
  return Object.entries(exports ?? {}).filter(([, value]) => typeof value === 'function');
}

/** What a generated upsert goes through, also where a model spreads `mutations()` and overrides. */
export function upsertBranchesIn(models: GenericModels, crud: Crud): Crud['upsertBranches'] {
  if (crud.operation !== 'upsert' || crud.handler) return undefined;
  const owner = Object.values<Model>(models).find(({ mutate }) => crudOf(mutate?.upsert) === crud);
  const { insert, update } = owner?.mutate ?? {};
  const isOverridden = [insert, update].some((branch) => crudOf(branch)?.rules !== crud.rules);
  return insert && update && isOverridden
    ? ({ insert, update } as Crud['upsertBranches'])
    : crud.upsertBranches;
}

/** Arranges one value a mutation as `tree[model][name]`. */
export function mutationTree<T>(
  models: GenericModels,
  toValue: (mutation: NamedMutation) => T,
): Record<string, Record<string, T>> {
  return mapValues<Model, Record<string, T>>(models, ({ mutate }, model) =>
    mapFunctions<MutationHandler, T>(mutate, (handler, name) => toValue({ model, name, handler })),
  );
}

export function mapValues<From, To>(
  object: Record<string, From>,
  change: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key, change(value, key)]),
  );
}

export function mapFunctions<Fn, To>(
  exports: object | undefined,
  change: (fn: Fn, name: string) => To,
): Record<string, To> {
  return mapValues(Object.fromEntries(functionsOf<Fn>(exports)), change);
}

/** Puts a tree's models on a function, also those called `name` or `length`. */
export function attachModels(callable: object, tree: Record<string, object>): void {
  for (const [model, value] of Object.entries(tree)) {
    Object.defineProperty(callable, model, { value, configurable: true, enumerable: true });
  }
}
