import { type AnyBuilder, keyOf, matchesKey } from '../core/base/keys.ts';
import { functionsOf, mutationTree } from '../core/mutations/models.ts';
import { type Crud, crudOf } from '../core/mutations/mutations.ts';
import type { PlainQuery, QueryData } from '../core/queries/queryCall.ts';
import { enterScope } from '../core/base/scope.ts';
import type {
  AuthData,
  GroupedQueries,
  MutationArguments,
  MutationsOf,
} from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { ZeroServer } from '../server/createZeroServer.ts';
import type { MutationResult } from '../server/direct.ts';
import { buildSyncedQuery } from '../server/queries.ts';
import { type Runtime, serverScope } from '../server/runtime.ts';
import { type Attempt, toAttempt } from './attempt.ts';

/** What one user can ask of the server. */
export interface TestUser<Models> {
  /** Each resolves when its transaction has committed and its tasks have ended. */
  readonly mutate: {
    readonly [Model in keyof Models]: {
      readonly [Name in keyof MutationsOf<Models[Model]>]: (
        ...args: MutationArguments<MutationsOf<Models[Model]>[Name]>
      ) => Attempt<MutationResult<MutationsOf<Models[Model]>[Name]>>;
    };
  };
  /** The rows that would be synced to this user. */
  run<Fn extends PlainQuery>(query: Fn, ...args: Parameters<Fn>): Attempt<QueryData<Fn>>;
}

export interface Backend {
  runtime: Runtime;
  server: ZeroServer<Untyped>;
  groupedQueries: GroupedQueries | undefined;
}

export function createUser<Models>(backend: Backend, authData: AuthData | null): TestUser<Models> {
  if (typeof authData !== 'object') {
    throw new TypeError(`A user is an authData object, or null for a visitor. Got ${authData}.`);
  }
  const { runtime, server } = backend;
  const labelOf = (name: string, args: unknown): string =>
    `${name}(${JSON.stringify(args) ?? ''}) as ${authData ? JSON.stringify(authData) : 'a visitor'}`;

  const mutate = mutationTree(runtime.options.models, (mutation) => (given: unknown) => {
    const { model, name, handler } = mutation;
    const args = overTheWire(given);
    const result = (server.mutate as Untyped)[model][name](args, { authData, awaitEffects: true });
    return toAttempt(result, {
      label: labelOf(`${model}.${name}`, args),
      missesItsRow: () => missesItsRow(backend, crudOf(handler), args),
    });
  });

  const run = (fn: PlainQuery, given?: unknown): Attempt => {
    const name = wireNameOf(backend, fn);
    const args = overTheWire(given);
    const rows = buildSyncedQuery(runtime, name, () => args, authData).then((query) =>
      serverScope(runtime, authData).read(query),
    );
    const runUnguarded = (): Promise<unknown> => {
      const scope = { ...serverScope(runtime, authData), skipsServerWhere: true };
      const synced = runtime.queries.get(name)!;
      return scope.read(enterScope(scope, () => synced.fn({ args, ctx: authData })));
    };
    return toAttempt(rows, { label: labelOf(name, args), runUnguarded });
  };

  return { mutate, run } as Untyped;
}

async function missesItsRow(
  { runtime, server }: Backend,
  crud: Crud | undefined,
  args: unknown,
): Promise<boolean> {
  if (crud?.operation !== 'update' && crud?.operation !== 'delete') return false;
  const table = runtime.options.schema.tables[crud.table];
  const key = table && keyOf(table, args);
  if (!key) return false;
  const row = await server.query((q: Untyped) =>
    q[crud.table].where((builder: AnyBuilder) => matchesKey(builder, key)).one(),
  );
  return !row;
}

/** A client can send only JSON. */
function overTheWire(args: unknown): Untyped {
  return args === undefined ? undefined : JSON.parse(JSON.stringify(args));
}

function wireNameOf({ runtime, groupedQueries }: Backend, query: PlainQuery): string {
  if (!groupedQueries || !runtime.options.queries) {
    throw new Error('To run queries, pass `queries` and `groupedQueries` to createTestApp.');
  }
  for (const [file, exports] of Object.entries(groupedQueries)) {
    for (const [name, fn] of functionsOf(exports)) {
      if (fn === query && runtime.queries.has(`${file}.${name}`)) return `${file}.${name}`;
    }
  }
  throw new Error(
    `${query?.name || 'This'} is not a synced query. Export it from a file in the queries ` +
      'folder, and generate again.',
  );
}
