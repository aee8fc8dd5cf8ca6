import { fileURLToPath } from 'node:url';
import type { Extensions } from '@electric-sql/pglite';
import type { AnyMutatorRegistry } from '@rocicorp/zero';
import type {
  WithMutators,
  AuthData,
  GenericModels,
  GroupedQueries,
  QueuedAction,
} from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { type Migration, readMigrations } from '../migrations/readMigrations.ts';
import { queryAs, serverOf, type ZeroServer } from '../server/createZeroServer.ts';
import type { ActionOptions, ZeroServerOptions } from '../server/options.ts';
import { createRuntime } from '../server/runtime.ts';
import { type Attempt, countsAsDenial, judge } from './attempt.ts';
import { type Checks, checksOf } from './checks/checks.ts';
import type { Host } from './checks/context/types.ts';
import { createTables, type TableOptions } from './createTables.ts';
import { openPGlite } from './database.ts';
import { openScratchDatabase } from './drivers/scratchDatabase.ts';
import type { TestDatabase } from './drivers/testDatabase.ts';
import { fillMatrix, type Matrix } from './matrix.ts';
import { extensionsOf } from './migrations.ts';
import { type ActionCall, Recorder, type Stubs, type TaskRun } from './recorder.ts';
import { insertSeed, type Seed } from './seed.ts';
import { checkpoint } from './state/checkpoint.ts';
import { createUser, type TestUser } from './user.ts';

/** The options of `createZeroServer`, with tables in place of a database. */
export interface TestAppOptions<
  Models extends GenericModels = GenericModels,
  Drizzle = undefined,
  Mutators = AnyMutatorRegistry,
>
  extends
    Omit<ZeroServerOptions<Models, Mutators>, 'database' | 'createServerActions' | 'actions'>,
    TableOptions<Drizzle> {
  /** The generated groupedQueries.ts, from which `run` learns the names of queries. */
  groupedQueries?: GroupedQueries | undefined;
  /** The rows to start from, and for `reset` to return to. */
  seed?: NoInfer<Seed<Drizzle>> | undefined;
  /**
   * Stubs for the server actions whose results matter. The others do nothing. As on the server,
   * `execute` gets the enqueued actions.
   */
  actions?: (Stubs & ActionOptions) | Stubs | undefined;
  /** Which of the app's own errors count as denials, as a `PermissionError` does. */
  isDenial?: ((error: unknown) => boolean) | undefined;
  /** drizzle-kit's folder of migrations. They run first, and the schema adds what they lack. */
  migrations?: string | URL | undefined;
  /** The app's adapter, which gives `wrappedTransaction` its shape. It is never connected to. */
  database?: ZeroServerOptions['database'] | undefined;
  /** The URL of a Postgres to use in place of PGlite, so that calls can race. A database is created there, and dropped by `close`. */
  postgres?: string | undefined;
  /** PGlite's extensions, each to be created in `beforeTables` or a migration. */
  extensions?: Extensions | undefined;
}

/** What `createTestApp` returns. */
export interface TestApp<Models = GenericModels, Drizzle = undefined> extends Checks {
  /** Acts as a user, or as a visitor for `null`. */
  as(user: AuthData | null): TestUser<Models>;
  /** Inserts rows, with no rules and in any order. */
  seed(rows: Seed<Drizzle>): Promise<void>;
  /** Tries each operation as each user, always from the present rows, and changes nothing. */
  matrix<User extends string, Operation extends string>(
    users: Record<User, AuthData | null>,
    operations: Record<Operation, (user: TestUser<Models>, authData: AuthData | null) => Attempt>,
  ): Promise<Matrix<User, Operation>>;
  /** Reads with no policies. */
  query: ZeroServer<Models>['query'];
  /** Runs one statement, with no rules. It reaches hidden tables and columns. */
  sql<Row = Record<string, unknown>>(text: string, values?: unknown[]): Promise<Row[]>;
  /** The server actions that were called since the last reset. */
  readonly actions: readonly ActionCall[];
  /** What mutations have given to `enqueueAction` since the last reset. */
  readonly enqueued: readonly QueuedAction[];
  /** The tasks that have run since the last reset. */
  readonly tasks: readonly TaskRun[];
  /** For the app's own server code to work on the test database. */
  readonly server: ZeroServer<Models>;
  /** Returns to the rows of the `seed` option, and forgets actions and tasks. */
  reset(): Promise<void>;
  close(): Promise<void>;
}

/** The app's server, on a database of its own: PGlite, unless `postgres` names a server. */
export async function createTestApp<
  Models extends GenericModels = {},
  Drizzle extends object | undefined = undefined,
  Mutators extends AnyMutatorRegistry | undefined = undefined,
>(
  options: TestAppOptions<Models, Drizzle, Mutators>,
): Promise<TestApp<WithMutators<Models, Mutators>, Drizzle>> {
  if (options.isDenial !== undefined && typeof options.isDenial !== 'function') {
    throw new TypeError(
      '`isDenial` must be a function, such as (error) => error instanceof Forbidden.',
    );
  }
  const { migrations: folder } = options;
  const migrations =
    folder === undefined
      ? []
      : readMigrations(folder instanceof URL ? fileURLToPath(folder) : folder);
  const database =
    options.postgres === undefined
      ? await openPGlite({ ...(await extensionsOf(migrations)), ...options.extensions })
      : await openScratchDatabase(options.postgres);
  try {
    return (await startApp<Models, Drizzle>(database, options, migrations)) as Untyped;
  } catch (error) {
    await database.close();
    throw error;
  }
}

async function startApp<Models extends GenericModels, Drizzle extends object | undefined>(
  database: TestDatabase,
  options: TestAppOptions<Models, Drizzle>,
  migrations: Migration[],
): Promise<TestApp<Models, Drizzle>> {
  const db = database.session;
  const { tables, casing } = await createTables(db, options, migrations);
  await insertSeed(db, tables, options.seed ?? {});

  const recorder = new Recorder();
  /** Set while the search makes a call, of which the app's logs need not hear. */
  let captured: string[] | undefined;
  const runtime = createRuntime({
    explainDenials: true,
    ...options,
    database: database.adapter(options.schema, {
      database: options.database,
      drizzle: { exports: options.drizzle, casing },
      tables: Object.keys(options.schema.tables),
      onStatement: (sql) => captured?.push(sql),
    }),
    createServerActions: () => recorder.createActions(options.actions as Stubs),
    actions: recorder.createActionOptions(options.actions as ActionOptions),
    onOperation(event) {
      recorder.noteOperation(event);
      return captured ? undefined : options.onOperation?.(event);
    },
  });
  const server = serverOf<Models>(runtime);
  // Zero compares its schema with the tables in the first transaction. Better now than in a test.
  await server.transaction(() => {});

  const { groupedQueries, isDenial } = options;
  const backend = { runtime, server, groupedQueries, isDenial };
  const tasksEnded = async (): Promise<void> => {
    while (runtime.runningTasks.size > 0) await Promise.all(runtime.runningTasks);
  };
  /** Gives a function that returns rows, actions and tasks to how they are now. */
  const remember = async (): Promise<() => Promise<void>> => {
    await tasksEnded();
    const restoreRows = await checkpoint(db);
    const restoreRecords = recorder.checkpoint();
    return async () => {
      await tasksEnded();
      await restoreRows();
      restoreRecords();
    };
  };

  const host: Host = {
    db,
    runtime,
    isDenial: (error) => countsAsDenial(error, isDenial),
    remember,
    mutateAs: (user) => createUser(backend, user).mutate,
    async listen(run) {
      const statements: string[] = [];
      captured = statements;
      await run()
        .then(tasksEnded)
        .finally(() => (captured = undefined));
      return statements;
    },
  };

  return {
    as: (user) => createUser(backend, user),
    seed: (rows) => insertSeed(db, tables, rows),
    async matrix(users: Record<string, AuthData | null>, operations: Record<string, Function>) {
      const restore = await remember();
      return fillMatrix(Object.keys(users), Object.keys(operations), async (name, operation) => {
        const authData = users[name] as AuthData | null;
        try {
          return await judge(operations[operation]!(createUser(backend, authData), authData));
        } finally {
          await restore();
        }
      });
    },
    ...(await checksOf(host)),
    query: (build, given) => queryAs(runtime, build, given, false),
    // PGlite has one connection, so a call from inside a mutation must join its transaction.
    sql: (text, values = []) =>
      server.transaction(async (tx: Untyped) => [...(await tx.dbTransaction.query(text, values))]),
    actions: recorder.actions,
    enqueued: recorder.enqueued,
    tasks: recorder.tasks,
    server,
    reset: await remember(),
    close: () => server.close().finally(database.close),
  };
}
