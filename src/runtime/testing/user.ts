import type { HumanReadable, Row } from '@rocicorp/zero';
import { type Crud, crudOf } from '../core/base/crud.ts';
import { type AnyBuilder, keyOf, matchesKey } from '../core/base/keys.ts';
import type { PermissionFor, UsePermissionOptions } from '../core/client/permission.ts';
import { attachModels, functionsOf, mutationTree, wireName } from '../core/mutations/models.ts';
import type { PlainQuery, QueryData } from '../core/queries/queryCall.ts';
import { tableQuery } from '../core/queries/zql.ts';
import { enterScope } from '../core/base/scope.ts';
import type {
  AuthData,
  GroupedQueries,
  MutationArguments,
  MutationsOf,
  RowKey,
  Schema,
  TableName,
} from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { ZeroServer } from '../server/createZeroServer.ts';
import { type AnyMutateRequest, methodFor, type MutationResult } from '../server/direct.ts';
import { contextOf } from '../server/native.ts';
import { buildSyncedQuery } from '../server/queries.ts';
import { readUnchecked, type Runtime, serverScope } from '../server/runtime.ts';
import { type Attempt, type IsDenial, toAttempt } from './attempt.ts';
import { askPermission } from './askPermission.ts';
import { Replica } from './state/replica.ts';

/** What a query of a registry gives when it is called. */
interface AnyQueryRequest<Result> {
  readonly query: { readonly queryName: string };
  readonly args: unknown;
  readonly '~': { readonly $return: Result };
}

/** The rows that a query would sync, by table. */
export type SyncedRows = { [Table in TableName]?: Row<Schema['tables'][Table]>[] };

type Question<Name> = Pick<UsePermissionOptions<PermissionFor<Name>>, 'operation'> & {
  column?: Name extends TableName ? keyof Schema['tables'][Name]['columns'] & string : string;
};

/** What one user can ask of the server. */
export interface TestUser<Models> {
  /** Each resolves when its transaction has committed and its tasks have ended. */
  readonly mutate: ((request: AnyMutateRequest) => Attempt<void>) & {
    readonly [Model in keyof Models]: {
      readonly [Name in keyof MutationsOf<Models[Model]>]: (
        ...args: MutationArguments<MutationsOf<Models[Model]>[Name]>
      ) => Attempt<MutationResult<MutationsOf<Models[Model]>[Name]>>;
    };
  };
  /** The query's result, as this user's client would have it. */
  run<Fn extends PlainQuery>(query: Fn, ...args: Parameters<Fn>): Attempt<QueryData<Fn>>;
  run<Result>(request: AnyQueryRequest<Result>): Attempt<HumanReadable<Result>>;
  /** Every row that the query may sync to this user, by table: also junctions, and what `exists` finds. */
  synced<Fn extends PlainQuery>(query: Fn, ...args: Parameters<Fn>): Promise<SyncedRows>;
  synced(request: AnyQueryRequest<Untyped>): Promise<SyncedRows>;
  /** What `usePermission` would give this user, once the server has answered. */
  can<Name extends TableName | (keyof Models & string)>(
    table: Name,
    key: RowKey,
    options?: NoInfer<Question<Name>>,
  ): Promise<boolean>;
}

type QuerySource = PlainQuery | AnyQueryRequest<unknown>;

export interface Backend {
  runtime: Runtime;
  server: ZeroServer<Untyped>;
  groupedQueries: GroupedQueries | undefined;
  isDenial?: IsDenial | undefined;
  /** For many queries over rows that do not change. Without it, each query reads the tables anew. */
  replica?: Replica | undefined;
}

export function createUser<Models>(backend: Backend, authData: AuthData | null): TestUser<Models> {
  if (typeof authData !== 'object') {
    throw new TypeError(`A user is an authData object, or null for a visitor. Got ${authData}.`);
  }
  const { runtime, server, isDenial } = backend;
  const replica = (): Replica => backend.replica ?? new Replica(runtime);
  const labelOf = (name: string, args: unknown): string =>
    `${name}(${JSON.stringify(args) ?? ''}) as ${authData ? JSON.stringify(authData) : 'a visitor'}`;

  const methods = mutationTree(runtime.options.models, (mutation) => (given: unknown) => {
    const { model, name, handler } = mutation;
    const args = overTheWire(given);
    const result = (server.mutate as Untyped)[model][name](args, { authData, awaitEffects: true });
    return toAttempt(result, {
      label: labelOf(wireName(mutation), args),
      isDenial,
      targetsMissingRow: () => targetsMissingRow(backend, crudOf(handler), args),
    });
  });

  const mutate = (request: AnyMutateRequest): Attempt => methodFor(methods, request)(request.args);
  attachModels(mutate, methods);

  const callOf = (source: QuerySource, given: unknown): [name: string, args: Untyped] =>
    typeof source === 'object' && source?.query
      ? [source.query.queryName, overTheWire(source.args)]
      : [wireNameOf(backend, source as PlainQuery), overTheWire(given)];

  const run = (source: QuerySource, given?: unknown): Attempt => {
    const [name, args] = callOf(source, given);
    const rows = buildSyncedQuery(runtime, name, () => args, authData).then((query) =>
      replica().result(query),
    );
    const runUnguarded = (): Promise<unknown> => {
      const scope = { ...serverScope(runtime, authData), skipsServerWhere: true };
      const synced = runtime.queries.get(name)!;
      return replica().result(
        enterScope(scope, () => synced.fn({ args, ctx: contextOf(runtime.options, authData) })),
      );
    };
    return toAttempt(rows, { label: labelOf(name, args), isDenial, runUnguarded });
  };

  const synced = async (source: QuerySource, given?: unknown): Promise<unknown> => {
    const [name, args] = callOf(source, given);
    const query = await buildSyncedQuery(runtime, name, () => args, authData);
    const found = await replica().syncedRows(query);
    const tables: Record<string, unknown[]> = {};
    for (const { table, row } of new Map(found.map((it) => [JSON.stringify(it), it])).values()) {
      (tables[table] ??= []).push(row);
    }
    return tables;
  };

  const can = (table: string, key: RowKey, options?: UsePermissionOptions): Promise<boolean> =>
    askPermission(runtime, authData, table, overTheWire(key), options);

  return { mutate, run, synced, can } as Untyped;
}

export async function targetsMissingRow(
  { runtime }: Backend,
  crud: Crud | undefined,
  args: unknown,
): Promise<boolean> {
  if (crud?.operation !== 'update' && crud?.operation !== 'delete') return false;
  const table = runtime.options.schema.tables[crud.table];
  const key = table && keyOf(table, args);
  if (!key) return false;
  const rows = tableQuery(runtime.options.schema, crud.table);
  return !(await readUnchecked(runtime, rows.where((q: AnyBuilder) => matchesKey(q, key)).one()));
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
