import type {
  AnyCustomQuery,
  AnyMutatorRegistry,
  RunOptions,
  Schema as ZeroSchema,
} from '@rocicorp/zero';
import * as Zero from '@rocicorp/zero';
import { requireNewZero } from '../../zero/version.ts';
import { runClientMutation } from './clientMutation.ts';
import { functionsOf, listMutations, mutationTree } from '../mutations/models.ts';
import { processState, type QueryFunction, type Scope } from '../base/scope.ts';
import type { AuthData, GenericModels, GroupedQueries } from '../base/types.ts';
import type { Untyped } from '../../zero/untyped.ts';
import type { Policies } from '../rules/policyTypes.ts';
import { buildIn } from '../queries/zql.ts';

export interface ClientOptions<S extends ZeroSchema, Models, Queries> {
  schema: S;
  models: Models;
  groupedQueries: Queries;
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
  bind(zero: ZeroLike): () => void;
}

export function createClient({
  schema,
  models,
  groupedQueries,
  policies,
}: ClientOptions<ZeroSchema, GenericModels, GroupedQueries>): Client {
  requireNewZero();
  const instances = new Set<ZeroLike>();
  const byFunction = new Map<QueryFunction, AnyCustomQuery>();

  const client: Client = {
    models,
    queries: Zero.defineQueries(
      mapFunctions(groupedQueries, (fn) =>
        Zero.defineQuery(({ args, ctx }) => buildIn(client.scopeOf(ctx), () => fn(args))),
      ),
    ) as Untyped,
    mutators: Zero.defineMutators(
      mutationTree(models, ({ model, name }) =>
        Zero.defineMutator(({ tx, args, ctx }): Untyped => {
          const handler = (client.models[model] as Untyped).mutate[name];
          return runClientMutation(client.scopeOf(ctx), tx as Untyped, handler, args);
        }),
      ),
    ),

    syncedQuery(fn) {
      const query = byFunction.get(fn);
      if (!query) throw new Error(`The query "${fn?.name}" is not in groupedQueries.`);
      return query;
    },

    scopeOf: (context) => ({
      schema,
      policies,
      skipsServerWhere: true,
      get authData() {
        return ((typeof context === 'function' ? context() : context) ?? null) as AuthData | null;
      },
      build: (fn, args) => client.syncedQuery(fn).fn({ args, ctx: context }),
      async read(query, options) {
        const zero = [...instances].findLast((instance) => instance.context === context);
        if (!zero) throw new Error('No Zero client is running.');
        return zero.run(query, options);
      },
    }),

    bind(zero) {
      requireNewZero(/^1\.[0-4]\./.test(zero.version!));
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

  for (const [file, exports] of Object.entries(groupedQueries)) {
    for (const [name, fn] of functionsOf<QueryFunction>(exports)) {
      byFunction.set(fn, client.queries[file]![name]!);
    }
  }
  processState().schema = schema;
  acceptNewModels(client);
  return client;
}

function mapFunctions<T>(
  groups: GroupedQueries,
  toValue: (fn: QueryFunction) => T,
): Record<string, Record<string, T>> {
  return Object.fromEntries(
    Object.entries(groups).map(([file, exports]) => [
      file,
      Object.fromEntries(functionsOf<QueryFunction>(exports).map(([k, fn]) => [k, toValue(fn)])),
    ]),
  );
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
