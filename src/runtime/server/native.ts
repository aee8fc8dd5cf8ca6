import type { AnyCustomQuery } from '@rocicorp/zero';
import type { AuthData, GenericModels, MutationHandler } from '../core/base/types.ts';
import { ownValue } from '../core/base/keys.ts';
import { InputValidationError } from '../zero/serverApi.ts';
import { type AnyMutator, listMutators, listQueries } from '../zero/registries.ts';
import type { Untyped } from '../zero/untyped.ts';
import { unknownName, ValidationError } from './errors/clientErrors.ts';
import type { AfterCommit, ZeroServerOptions } from './options.ts';

type NativeOptions = Pick<ZeroServerOptions, 'queries' | 'mutators' | 'getContext'>;

const nativeHandlers = new WeakSet<MutationHandler>();

/** A native mutator runs its own validator. */
export function isNative(handler: MutationHandler): boolean {
  return nativeHandlers.has(handler);
}

/**
 * The `ctx` of a native function. A query has no commit, so it gets an `afterCommit` list that
 * never runs.
 */
export function contextOf(
  { getContext }: NativeOptions,
  authData: Untyped,
  afterCommit: AfterCommit = [],
): unknown {
  return getContext ? getContext(authData, afterCommit) : authData;
}

/** The native mutators, for their names and validators. A function makes them as for a visitor. */
export function nativeMutators({ mutators }: NativeOptions): AnyMutator[] {
  const registry = typeof mutators === 'function' ? makeForVisitor(mutators) : mutators;
  if (ownValue(registry, '$client')) {
    throw new Error(
      'The mutators of createRegistries are for a client, and enforce no rule. Give the server ' +
        '`models`, and your own registry.',
    );
  }
  const listed = listMutators(registry);
  const isEmptyResult = typeof mutators === 'function' && listed.length === 0;
  if (isEmptyResult || listed.some(({ mutatorName }) => typeof mutatorName !== 'string')) {
    throw new Error(
      "`mutators` must be a registry from Zero's defineMutators, or a function that returns one.",
    );
  }
  return listed;
}

function makeForVisitor(make: (authData: null, afterCommit: AfterCommit) => unknown): unknown {
  try {
    return make(null, []);
  } catch (cause) {
    throw new Error(
      'The function in `mutators` threw. It is called at start-up with `null` for the user, to ' +
        'learn the names. Read the user inside each mutator, or allow for `null`.',
      { cause },
    );
  }
}

/** The mutator to run for one attempt. */
function mutatorFor(
  { mutators }: NativeOptions,
  known: AnyMutator,
  authData: AuthData | null,
  afterCommit: AfterCommit,
): AnyMutator {
  if (typeof mutators !== 'function') return known;
  const name = known.mutatorName;
  const made = listMutators(mutators(authData, afterCommit)).find((it) => it.mutatorName === name);
  if (!made) throw unknownName('mutation', name);
  return made;
}

/** Where a mutator stands among the models. One outside any group is in the model ''. */
export function placeOf({ mutatorName }: { mutatorName: string }): [model: string, name: string] {
  const dot = mutatorName.lastIndexOf('.');
  return [mutatorName.slice(0, Math.max(dot, 0)), mutatorName.slice(dot + 1)];
}

/** Makes each native mutator a mutation of a model, so that there is one path for both. */
export function withMutators(models: GenericModels, options: NativeOptions): GenericModels {
  const all: Record<string, Untyped> = { ...models };
  for (const mutator of nativeMutators(options)) {
    const [key, name] = placeOf(mutator);
    const model: Untyped = ownValue(all, key);
    if (ownValue(model?.mutate, name)) {
      throw new Error(
        `The mutation "${mutator.mutatorName}" is in both models and mutators. Remove one.`,
      );
    }
    const handler: MutationHandler = async ({ tx, authData, server }, args) => {
      const afterCommit = server!.asyncTasks;
      const { fn } = mutatorFor(options, mutator, authData, afterCommit);
      try {
        return await fn({ tx, args, ctx: contextOf(options, authData, afterCommit) } as Untyped);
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
