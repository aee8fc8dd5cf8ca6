import type { AnyQuery, Schema, TableSchema } from '@rocicorp/zero';
import {
  CRUDMutatorFactory,
  type DBConnection,
  executePostgresQuery,
  type Queryable,
  type ServerSchema,
} from '@rocicorp/zero/server';
import { astOf, formatOf } from './ast.ts';
import { type SupportLock, withRowLocks } from './lockingSql.ts';
import type { Untyped } from './untyped.ts';

export type Readable = Queryable & Pick<DBConnection<unknown>, 'runQuery'>;

export type WriteKind = 'insert' | 'upsert' | 'update' | 'delete';

type Row = Record<string, unknown>;

/** Zero's SQL for one schema, with its mistakes about arrays kept from reaching data. */
export class ZeroSql {
  readonly #schema: Schema;
  readonly #writes: CRUDMutatorFactory<Untyped>;
  #types: ServerSchema | undefined;

  constructor(schema: Schema) {
    this.#schema = schema;
    this.#writes = new CRUDMutatorFactory(schema);
  }

  /** The Postgres type of each column. It is read once. */
  async columnTypes(from: Queryable): Promise<ServerSchema> {
    if (this.#types) return this.#types;
    const types = await this.#writes.getOrFetchServerSchema(from);
    for (const column of Object.values(types).flatMap((table) => Object.values(table))) {
      // Under its short name, which arrays have, Zero reads it as a time of day.
      if (column.type === 'timestamptz') column.type = 'timestamp with time zone';
    }
    return (this.#types = types);
  }

  async read(from: Readable, query: AnyQuery): Promise<unknown> {
    const types = this.#types ?? (await this.columnTypes(from));
    const args = [astOf(query), formatOf(query), this.#schema, types] as const;
    return from.runQuery ? from.runQuery(...args) : executePostgresQuery(from, ...args);
  }

  /** Whether the query finds its row. If so, it and the rows that it relied on are now locked. */
  async lock(from: Queryable, query: AnyQuery, supportLock: SupportLock): Promise<boolean> {
    return givesRow(
      from,
      (text) => withRowLocks(text, supportLock),
      (sink) => this.read(sink, query),
    );
  }

  async write(to: Queryable, table: TableSchema, kind: WriteKind, row: Row): Promise<void> {
    const known = this.#types ?? (await this.columnTypes(to));
    const types = kind === 'delete' ? known : typesForRow(known, table, row);
    return this.#writes.createExecutor(to as Untyped, types)(table.name, kind, row);
  }

  /** What `tx.query` is, with its queries run by `run`. The column types must be known. */
  runnableQueries(tx: object, run: (query: Untyped) => Promise<unknown>): unknown {
    const runQuery = (ast: unknown, format: unknown): Promise<unknown> => run({ ast, format });
    const Transaction: Untyped = tx.constructor;
    return new Transaction({ runQuery }, '', 0, {}, this.#schema, this.#types).query;
  }

  /** Zero's insert does not tell whether it wrote a row; this does. */
  insert(to: Queryable, table: TableSchema, row: Row): Promise<boolean> {
    return givesRow(
      to,
      (text) => `${text} RETURNING 1`,
      (sink) => this.write(sink, table, 'insert', row),
    );
  }
}

/** Zero would store the inner arrays of a `text[][]` as strings. */
export class NestedArrayError extends Error {
  readonly column: string;

  constructor(column: string) {
    super('Zero cannot write an array of more than one dimension');
    this.column = column;
  }
}

/** Lets Zero compile a statement, and runs it with a change. The column types must be known. */
async function givesRow(
  target: Queryable,
  change: (text: string) => string,
  compile: (sink: Queryable) => Promise<unknown>,
): Promise<boolean> {
  let found = false;
  await compile({
    async query(text, values) {
      found = [...(await target.query(change(text), values))].length > 0;
      return [];
    },
  });
  return found;
}

function typesForRow(types: ServerSchema, table: TableSchema, row: Row): ServerSchema {
  const tableName = table.serverName ?? table.name;
  const columns = { ...types[tableName] };
  for (const [key, value] of Object.entries(row)) {
    const name = table.columns[key]?.serverName ?? key;
    const column = columns[name];
    if (!column?.isArray) continue;
    // Under one type name, a null `text` and a null `text[]` would share a parameter.
    if (value === null) columns[name] = { ...column, type: `${column.type}[]` };
    if (Array.isArray(value) && value.some(Array.isArray) && !/^jsonb?$/.test(column.type)) {
      throw new NestedArrayError(key);
    }
  }
  return { [tableName]: columns };
}
