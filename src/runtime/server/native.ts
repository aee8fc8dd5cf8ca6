import type { AnyCustomQuery } from '@rocicorp/zero';
import type { GenericModels, MutationHandler, NativeOptions } from '../core/base/types.ts';
import { ownValue } from '../core/base/keys.ts';
import { InputValidationError } from '../zero/serverApi.ts';
import { listMutators, listQueries } from '../zero/tags.ts';
import type { Untyped } from '../zero/untyped.ts';
import { ValidationError } from './errors/clientErrors.ts';

const nativeHandlers = new WeakSet<MutationHandler>();

/** A native mutator runs its own validator. */
export function isNative(handler: MutationHandler): boolean {
  return nativeHandlers.has(handler);
}

export function contextOf({ getContext }: NativeOptions, authData: Untyped): unknown {
  return getContext ? getContext(authData) : authData;
}

/** Where a mutator stands among the models. One outside any group is in the model ''. */
export function placeOf({ mutatorName }: { mutatorName: string }): [model: string, name: string] {
  const dot = mutatorName.lastIndexOf('.');
  return [mutatorName.slice(0, Math.max(dot, 0)), mutatorName.slice(dot + 1)];
}

/** Makes each native mutator a mutation of a model, so that there is one path for both. */
export function withMutators(models: GenericModels, options: NativeOptions): GenericModels {
  if (ownValue(options.mutators, '$client')) {
    throw new Error(
      'The mutators of createRegistries are for a client, and enforce no rule. Give the server ' +
        '`models`, and your own registry.',
    );
  }
  const all: Record<string, Untyped> = { ...models };
  for (const mutator of listMutators(options.mutators)) {
    if (typeof mutator.mutatorName !== 'string') {
      throw new Error("`mutators` must be a registry from Zero's defineMutators.");
    }
    const [key, name] = placeOf(mutator);
    const model: Untyped = ownValue(all, key);
    if (ownValue(model?.mutate, name)) {
      throw new Error(
        `The mutation "${mutator.mutatorName}" is in both models and mutators. Remove one.`,
      );
    }
    const handler: MutationHandler = async ({ tx, authData }, args) => {
      try {
        return await mutator.fn({ tx, args, ctx: contextOf(options, authData) } as Untyped);
      } catch (error) {
        throw error instanceof InputValidationError
          ? new ValidationError(error.result.issues)
          : error;
      }
    };
    nativeHandlers.add(handler);
    all[key] = { ...model, mutate: { ...model?.mutate, [name]: handler } };
  }
  return all;
}

export function queriesByName({ queries }: NativeOptions): Map<string, AnyCustomQuery> {
  if ([queries].flat().some((registry) => ownValue(registry, '$client'))) {
    console.warn(
      'zerogen: the queries of createRegistries validate no arguments. Give the server `queries` ' +
        'from generated/syncedQueries.ts.',
    );
  }
  const named = new Map<string, AnyCustomQuery>();
  for (const query of new Set(listQueries(queries))) {
    if (named.has(query.queryName)) {
      throw new Error(
        `The query "${query.queryName}" is in two registries of \`queries\`. Remove one.`,
      );
    }
    named.set(query.queryName, query);
  }
  return named;
}
