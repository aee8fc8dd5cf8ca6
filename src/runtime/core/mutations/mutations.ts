import { CRUD, runningMutation } from '../base/context.ts';
import { type Crud, OPERATIONS, type RunCrud } from '../base/crud.ts';
import { toRules } from '../olderRules/rules.ts';
import { testable } from './testDoubles.ts';
import type { InsertRow, SentRow, UpdateRow } from '../base/namedRows.ts';
import type { AnyTable, TableInsertRow, TableOf, TableUpdateRow } from '../base/rows.ts';
import type {
  Config,
  MutationHandler,
  MutatorContext,
  OperationRules,
  RuleFor,
  Schema,
  TableName,
} from '../base/types.ts';
import type { Untyped } from '../../zero/untyped.ts';
import { getRawWhere } from '../rules/where.ts';

type Handlers = Record<string, MutationHandler>;

/** A table, or its name. */
type TableOrName = TableName | AnyTable;

type NameOf<T> = T extends TableName ? T : TableOf<Extract<T, AnyTable>>['name'] & TableName;

type Permission<T> = RuleFor<NameOf<T>> | OperationRules<RuleFor<NameOf<T>>>;

/** A table object may be one that the schema lacks, so only one that it has goes by its name. */
type Identify<T> = T extends AnyTable
  ? [TableOf<T>, Schema['tables'][NameOf<T>]] extends [Schema['tables'][NameOf<T>], TableOf<T>]
    ? NameOf<T>
    : T
  : T;

type NewRow<T> = T extends TableName ? InsertRow<T> : TableInsertRow<Extract<T, AnyTable>>;

type Sent<T> = T extends TableName ? SentRow<T> : NewRow<T>;

type Change<T> = T extends TableName ? UpdateRow<T> : TableUpdateRow<Extract<T, AnyTable>>;

type TableMutations<Table> = {
  /** Adds a row. Columns that are optional or have a default may be left out. */
  insert: (ctx: MutatorContext, row: Sent<Table>) => Promise<void>;
  /** Adds a row, or changes the one that has its key. */
  upsert: (ctx: MutatorContext, row: Sent<Table>) => Promise<void>;
  /** Changes the given columns of the row that has this key. */
  update: (ctx: MutatorContext, row: Change<Table>) => Promise<void>;
  /** Removes the row that has this key. */
  delete: (ctx: MutatorContext, row: Change<Table>) => Promise<void>;
};

/** The four mutations that `mutations` makes for a table. */
export type CrudMutations<Table extends AnyTable> = TableMutations<Table>;

/** Types the argument of a hand-written operation that has no annotation. */
type RowHandlers<Table, Result = unknown> = {
  [name: string]: MutationHandler | undefined;
  insert?: (ctx: MutatorContext, row: NewRow<Table>) => Result;
  upsert?: (ctx: MutatorContext, row: NewRow<Table>) => unknown;
  update?: (ctx: MutatorContext, row: Change<Table>) => Result;
  delete?: (ctx: MutatorContext, row: Change<Table>) => Result;
};

/**
 * An object of insert, update and delete alone may hold rules or handlers, and the compiler must
 * choose before it looks into them. It takes them for handlers in a project that has policies.
 */
type IfHandlers<Name extends string> = string extends Name
  ? never
  : [Exclude<Name, Config extends { policies: true } ? never : keyof OperationRules>] extends [
        never,
      ]
    ? never
    : unknown;

/** Each member keeps its declaration, which is where an editor goes from `zero.mutate`. */
type WithCrud<Table, Own> = Own & Omit<TableMutations<Table>, keyof Own>;

/** Insert, upsert, update and delete, which the table's policy guards. */
export function mutations<Table extends TableOrName>(table: Table): TableMutations<Identify<Table>>;
/** Custom mutations alone. The policies check their writes. Without policies, call `ctx.can`. */
export function mutations<Own extends Handlers>(handlers: Own): Own;
/** The four that the table's policy guards, and custom mutations beside or in place of them. */
export function mutations<
  Table extends TableOrName,
  Name extends string,
  Own extends RowHandlers<Identify<Table>, Promise<unknown>>,
>(
  table: Table,
  handlers: Own & Record<Name, unknown> & NoInfer<IfHandlers<Name>>,
): WithCrud<Identify<Table>, Own>;
/** Guarded insert, upsert, update and delete for a table. */
export function mutations<Table extends TableOrName>(
  table: Table,
  permission: Permission<NoInfer<Table>>,
): TableMutations<Identify<Table>>;
/** The same as with no rule, for handlers whose parameters have types. */
export function mutations<Table extends TableOrName, Own extends Handlers>(
  table: Table,
  handlers: Own,
): WithCrud<Identify<Table>, Own>;
/** Guarded insert, upsert, update and delete, and custom mutations beside or in place of them. */
export function mutations<Table extends TableOrName, Own extends RowHandlers<Identify<Table>>>(
  table: Table,
  permission: Permission<NoInfer<Table>>,
  handlers: Own,
): WithCrud<Identify<Table>, Own>;
export function mutations<Table extends TableOrName, Own extends Handlers>(
  table: Table,
  permission: Permission<NoInfer<Table>>,
  handlers: Own,
): WithCrud<Identify<Table>, Own>;
export function mutations(...args: Untyped[]): unknown {
  // Counting arguments keeps a rule that an import cycle left undefined from meaning "no rule".
  const [source, second, third] = args;
  const declared = source?.schema ?? source;
  // A handler may be called `schema`, and a function has a name too.
  const table: string = declared?.columns ? declared.name : source;
  if (args.length === 1 && typeof table !== 'string') return testable(source);
  const needsPolicy = args.length === 1 || (args.length === 2 && areHandlers(second));
  const handlers = needsPolicy ? second : third;
  const rules = toRules(table, needsPolicy ? () => true : second);
  const all = { ...handlers };
  for (const operation of OPERATIONS) {
    const crud: Crud = { table, operation, rules, needsPolicy, handler: handlers?.[operation] };
    if (operation === 'upsert' && !crud.handler && (handlers?.insert || handlers?.update)) {
      crud.upsertBranches = all;
    }
    const mutation = (ctx: MutatorContext, row: unknown): unknown => crudRunner(ctx)(crud, row);
    all[operation] = Object.assign(mutation, { [CRUD]: crud });
  }
  return testable(all);
}

/** Rules are named insert, update or delete, and are never async. */
function areHandlers(given: object | undefined): boolean {
  return Object.entries(given ?? {}).some(
    ([name, value]) =>
      typeof value === 'function' &&
      !getRawWhere(value) &&
      (!/^(insert|update|delete)$/.test(name) || value[Symbol.toStringTag] === 'AsyncFunction'),
  );
}

/** A context that the app put together from the parts of one stands for the running mutation. */
function crudRunner(ctx: MutatorContext): RunCrud {
  const runCrud = (ctx as Untyped)?.[CRUD] ?? (runningMutation() as Untyped)?.[CRUD];
  if (runCrud) return runCrud;
  throw new Error('A guarded mutation needs the ctx of a running one.');
}
