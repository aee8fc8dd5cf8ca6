import type {
  AnyMutatorRegistry,
  AnyQueryRegistry,
  Condition,
  ExpressionBuilder,
  HumanReadable,
  Query,
  RunOptions,
  SchemaQuery,
  Transaction as ZeroTransaction,
} from '@rocicorp/zero';
import type { AuthData, Config, Schema, ServerActions, TableName } from './config.ts';
import type { InsertRow, KeyOf, QueryRows, SentRow, UpdateRow } from './namedRows.ts';
import type { Untyped } from '../../zero/untyped.ts';

export type * from './config.ts';

/** The type of `zql`. */
export type QueryBuilder = SchemaQuery<Schema>;

/** Zero's transaction, whose inserts may also leave out columns that have a default. */
export type Transaction = WithoutOwnMembers<ZeroTransaction<Schema>> & OwnMembers;

/** Beside Zero's, ours would be overloads, and an error would be told once for each. */
type WithoutOwnMembers<Tx> = Tx extends unknown ? Omit<Tx, keyof OwnMembers> : never;

type OwnMembers<Writers = TableWriters> = {
  readonly mutate: Writers;
  /** Runs a query in this transaction. */
  run<Table extends TableName, Row>(
    query: Query<Table, Schema, Row>,
    options?: RunOptions,
  ): Promise<QueryRows<Table, Row>>;
  // With Zero's own signature too, either transaction can stand for the other.
  run<Table extends TableName, Row>(
    query: Query<Table, Schema, Row>,
    options?: RunOptions,
  ): Promise<HumanReadable<Row>>;
};

type TableWriters = { [Table in TableName]: TableWriter<Table> };

type CheckedWriters = { [Table in TableName]: TableWriter<Table, SentRow<Table>> };

/** The type of `ctx.tx` if a policy has `set`: its inserts may also leave out what that fills. */
export type CheckedTransaction = WithoutOwnMembers<ZeroTransaction<Schema>> &
  OwnMembers<CheckedWriters> & {
    /** It exists only in types, and tells `unchecked` to ask for those columns again. */
    readonly '~fillsSet'?: true;
  };

type TableWriter<Table extends TableName, New = InsertRow<Table>> = {
  /** Adds a row. Columns that are optional or have a default may be left out. */
  insert(row: New): Promise<void>;
  /** Adds a row, or changes the one that has its key. */
  upsert(row: New): Promise<void>;
  /** Changes the given columns of the row that has this key. */
  update(row: UpdateRow<Table>): Promise<void>;
  /** Removes the row that has this key. */
  delete(key: KeyOf<Table>): Promise<void>;
};

/** The function that an app gives to `where` or `serverWhere`. */
export type Rule<Table extends TableName = TableName> = (
  q: ExpressionBuilder<Table, Schema>,
  auth: AuthData | null,
) => Condition | boolean;

/** Which tables a condition was made for. It exists only in types. */
type MadeFor<Table> = { readonly '~for'?: (table: Table) => void };

/** A function, or a condition that was made for this table. */
export type RuleFor<Table extends TableName> = MadeFor<Table> & Rule<Table>;

/** A condition for `.where()`, for other rules, for `mutations` and for `ctx.can`. */
export type Where<
  Table extends TableName = TableName,
  Result extends Condition | boolean = Condition | boolean,
> = (q: ExpressionBuilder<Table, Schema>, auth?: AuthData | null) => Result;

/** It exists only in types, and spares the compiler comparing the signatures of a known rule. */
export type CheckedFor<Table> = { readonly '~checked': (table: Table) => void };

/** A `Where` that no other table takes, though its columns may look the same. */
export type TableWhere<Table extends TableName> = {
  <Given extends TableName = Table>(
    q: ExpressionBuilder<Given, Schema> &
      NoInfer<string extends Given ? unknown : Given extends Table ? unknown : { isNot: Table }>,
    auth?: AuthData | null,
  ): Condition;
  readonly '~for'?: (table: Table) => void;
} & CheckedFor<Table>;

/** A `Rule` that names no table. */
export type PartialRule<Table extends TableName> = (
  q: ExpressionBuilder<Table, Schema> & ForTables<Table>,
  auth: AuthData | null,
) => Condition | boolean;

/** It exists only in types. */
type ForTables<Table extends TableName> = { readonly '~tables': Record<Table, true> };

/**
 * A condition for several tables, which another may call if they have a table in common.
 *
 * Without the first signature, that would depend on the order in which the compiler checks files.
 */
export type PartialWhere<Table extends TableName> = ((
  q: { [One in Table]: ForTables<One> }[Table],
  auth?: AuthData | null,
) => Condition) &
  Where<Table, Condition> &
  MadeFor<Table>;

/** A rule for any table. */
export type AnyRule = (q: Untyped, auth: AuthData | null) => Condition | boolean;

/** A rule for each operation. An operation without one is denied. */
export interface OperationRules<R = AnyRule> {
  insert?: R;
  update?: R | { before: R; after: R };
  delete?: R;
}

/** A primary key: its one value, or an object that holds all of its columns. */
export type RowKey = string | number | object;

/** The type of `ctx.can`, which denies the mutation unless the row meets the rule. */
export type Can = (rule: AnyRule, row: RowKey) => Promise<void>;

/** A function for the server to run after the commit. */
export type AsyncTask = () => unknown;

/**
 * The older name of `AsyncTask`.
 * @deprecated Use `AsyncTask`.
 */
export type AsyncAction = AsyncTask;

/** Work for after the commit, as plain data. */
export type QueuedAction = Config extends { asyncAction: infer A }
  ? A
  : { type: string; [field: string]: unknown };

/** The options of `enqueueTask` and `enqueueAction`. */
export interface EnqueueOptions {
  /** Holds the mutation's answer until this work has ended. */
  barrier?: boolean | undefined;
}

/** The type of `ctx.server`, which a mutation has only on the server. */
export interface ServerContext {
  actions: ServerActions;
  /** Each runs once, after the transaction has committed. */
  asyncTasks: AsyncTask[];
  enqueueTask(task: AsyncTask, options?: EnqueueOptions): void;
  /** Hands the action to the server's `actions` option after the commit. */
  enqueueAction(action: QueuedAction, options?: EnqueueOptions): void;
}

/**
 * The `ctx` of a mutation.
 *
 * A union, so that a test of `ctx.server` still holds inside the closure of a task.
 */
export type MutatorContext = {
  readonly tx: Config extends { setOnInsert: object } ? CheckedTransaction : Transaction;
  readonly authData: AuthData | null;
  readonly can: Can;
} & (
  | { readonly environment: 'server'; readonly server: ServerContext }
  | { readonly environment: 'client'; readonly server?: undefined }
);

/** The function of a mutation. */
export type MutationHandler = (ctx: MutatorContext, args: Untyped) => unknown;

/** The `models` export of the generated models.ts. A model may export anything, or nothing. */
export type GenericModels = Record<string, object>;

/** The registries of Zero's own `defineQueries` and `defineMutators`, for a server or a client. */
export interface NativeOptions<Mutators = AnyMutatorRegistry> {
  /** The generated registry, one of your own, or a list of them. */
  queries?: AnyQueryRegistry | readonly AnyQueryRegistry[] | undefined;
  mutators?: Mutators | undefined;
  /** Gives the `ctx` of their functions. The default is the user itself. */
  getContext?: ((authData: AuthData | null) => unknown) | undefined;
}

/** The models, with each group of native mutators as one more. */
export type WithMutators<Models, Mutators> = [Mutators] extends [undefined]
  ? Models
  : Models & {
      [Group in Exclude<keyof Mutators, '~'>]: {
        mutate: {
          [
            Name in keyof Mutators[Group] as Mutators[Group][Name] extends Function ? Name : never
          ]: (
            ctx: MutatorContext,
            ...args: Mutators[Group][Name] extends (...args: infer Args) => unknown ? Args : never
          ) => Promise<void>;
        };
      };
    };

/** The mutations of a model, by name. */
export type MutationsOf<Model> = Model extends { mutate: infer Handlers } ? Handlers : {};

/** The parameters of a mutation that follow `ctx`. */
export type MutationArguments<Handler> = Handler extends (ctx: Untyped, ...args: infer A) => unknown
  ? A
  : never;

/** The exports of the generated groupedQueries.ts: each query file, by name. */
export type GroupedQueries = Record<string, object>;
