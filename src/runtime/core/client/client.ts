import type {
  AnyCustomQuery,
  AnyMutatorRegistry,
  RunOptions,
  Schema as ZeroSchema,
} from '@rocicorp/zero';
import * as Zero from '@rocicorp/zero';
import { requireNewZero } from '../../zero/version.ts';
import { runClientMutation } from './clientMutation.ts';
import { runnable } from './runnable.ts';
import { listMutations, mapFunctions, mapValues, mutationTree } from '../mutations/models.ts';
import { currentScope, processState, type QueryFunction, type Scope } from '../base/scope.ts';
import type {
  AuthData,
  GenericModels,
  GroupedQueries,
  MutationHandler,
  NativeOptions,
} from '../base/types.ts';
import type { Untyped } from '../../zero/untyped.ts';
import { type AnyMutator, mergeRegistry } from '../../zero/registries.ts';
import type { Policies } from '../rules/policyTypes.ts';
import { buildIn } from '../queries/zql.ts';

export interface ClientOptions<S extends ZeroSchema, Models, Queries> extends NativeOptions {
  schema: S;
  models?: Models;
  groupedQueries?: Queries;
  /** For predicting what they set, and for `usePermission`. Only the server enforces them. */
  policies?: Policies | undefined;
}

/** A Zero instance. Its `context` is the user, or a function that gives the current one. */
export interface ZeroLike {
  readonly context: unknown;
  readonly version?: string;
  run(query: Untyped, options?: RunOptions): Promise<unknown>;
}

/** What the React client and the plain registries are both made of. */
export interface Client {
  /** The newest models: a dev server may replace them. */
  models: GenericModels;
  queries: Record<string, Record<string, AnyCustomQuery>>;
  mutators: AnyMutatorRegistry;
  syncedQuery(fn: QueryFunction): AnyCustomQuery;
  scopeOf(context: unknown): Scope;
  /** The `context` for an instance whose user may change. Native functions get it as it is. */
  contextFor(getUser: () => AuthData | null): unknown;
  bind(zero: ZeroLike): () => void;
}

export function createClient({
  schema,
  models = {},
  groupedQueries = {},
  policies,
  queries,
  mutators,
  getContext = (authData) => authData,
}: ClientOptions<ZeroSchema, GenericModels, GroupedQueries>): Client {
  // `generate` refuses an old Zero too, so a production build need not carry this.
  if (process.env.NODE_ENV !== 'production') requireNewZero();
  const instances = new Set<ZeroLike>();
  const places = new Map<QueryFunction, [file: string, name: string]>();

  const users = new Map<unknown, unknown>();
  const userOf = (context: unknown): unknown => users.get(context) ?? context;
  /** Also by an earlier context: Zero keeps the first one for its mutators. */
  const instanceOf = (context: unknown): ZeroLike | undefined =>
    [...instances].findLast((instance) => userOf(instance.context) === userOf(context));
  const define = (handlerFor: (context: unknown) => MutationHandler): unknown =>
    Zero.defineMutator(({ tx, args, ctx }): Untyped =>
      runClientMutation(client.scopeOf(ctx), tx as Untyped, handlerFor(ctx), args, client.models),
    );
  const definitions = mergeRegistry(
    mutationTree(models, ({ model, name }) =>
      define(() => (client.models[model] as Untyped).mutate[name]),
    ),
    mutators,
    (mutator: AnyMutator, taken) => {
      // The server refuses to start with such a name, wherever it runs.
      if (taken && process.env.NODE_ENV !== 'production') {
        throw new Error(
          `The mutation "${mutator.mutatorName}" is in both models and mutators. Remove one.`,
        );
      }
      return define(
        (ctx) =>
          ({ tx }, args) =>
            mutator.fn({ tx, args, ctx: instanceOf(ctx)?.context ?? ctx } as Untyped),
      );
    },
  );

  const client: Client = {
    models,
    queries: Zero.defineQueries(
      mapValues(groupedQueries, (exports, file) =>
        mapFunctions(exports, (fn: QueryFunction, name) => {
          places.set(fn, [file, name]);
          return Zero.defineQuery(({ args, ctx }) =>
            currentScope()?.serves
              ? (fn(args) as Untyped)
              : runnable(
                  buildIn(client.scopeOf(ctx), () => fn(args)),
                  schema,
                ),
          );
        }),
      ),
    ) as Untyped,
    // Zero takes only a mutator that it finds in here, and then runs the last one of that name.
    mutators: {
      ...(mutators && { $native: mutators }),
      ...(Zero.defineMutators(definitions) as Untyped),
    },

    contextFor(getUser) {
      if (!queries && !mutators) return getUser;
      const context = getContext(getUser());
      users.set(context, getUser);
      return context;
    },

    syncedQuery(fn) {
      const place = places.get(fn);
      if (!place && process.env.NODE_ENV !== 'production') {
        throw new Error(`The query "${fn?.name}" is not in groupedQueries.`);
      }
      return client.queries[place![0]]![place![1]]!;
    },

    scopeOf: (context) => ({
      schema,
      policies,
      skipsServerWhere: true,
      get authData() {
        const user = userOf(context);
        return ((typeof user === 'function' ? user() : user) ?? null) as AuthData | null;
      },
      build: (fn, args) => client.syncedQuery(fn).fn({ args, ctx: context }),
      async read(query, options) {
        const zero = instanceOf(context);
        if (!zero) throw new Error('No Zero client is running.');
        return zero.run(query, options);
      },
    }),

    bind(zero) {
      if (process.env.NODE_ENV !== 'production') requireNewZero(/^1\.[0-4]\./.test(zero.version!));
      const scope = client.scopeOf(zero.context);
      const { clients } = processState();
      instances.add(zero);
      clients.add(scope);
      return () => {
        instances.delete(zero);
        clients.delete(scope);
      };
    },
  };

  for (const registry of [queries].flat()) {
    mergeRegistry(client.queries, registry, (fn, taken) => taken || fn);
  }
  processState().schema = schema;
  if (process.env.NODE_ENV !== 'production') acceptNewModels(client);
  return client;
}

/** The hook for hot reloading. It declines when names changed, as Zero fixes those at its start. */
function acceptNewModels(client: Client): void {
  const names = (models: GenericModels): string =>
    String(
      listMutations(models)
        .map(({ model, name }) => `${model}.${name}`)
        .sort(),
    );
  const replaceModels = (changed: GenericModels): boolean => {
    const models = { ...client.models, ...changed };
    const fits = names(models) === names(client.models);
    if (fits) client.models = models;
    return fits;
  };
  Object.assign(globalThis, { [Symbol.for('zerogen.replaceModels')]: replaceModels });
}
