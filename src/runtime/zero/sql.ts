import { setTimeout as sleep } from 'node:timers/promises';
import type { AnyQuery, Schema, TableSchema } from '@rocicorp/zero';
import type { Queryable, ServerSchema } from '@rocicorp/zero/server';
import type { Fills } from '../drizzle/fills.ts';
import { castKey, type ColumnTypes, readColumnTypes, serverNameOf } from './columnTypes.ts';
import { type SupportLock, withRowLocks } from './lockingSql.ts';
import { type Readable, readSql } from './readSql.ts';
import { CRUDMutatorFactory } from './serverApi.ts';
import type { Untyped } from './untyped.ts';
import { type Additions, completeWrite, type WriteKind } from './writeSql.ts';

export type { Readable };

type Row = Record<string, unknown>;

/** Whether a check finds its row. If so, it and the rows that it relied on are now locked. */
export type LockingCheck = (on: Queryable) => Promise<boolean>;

const SHARED_READ_MS = 250;

/** Zero's SQL for one schema, with Drizzle's fills, and without its mistakes in arrays and enums. */
export class ZeroSql {
  readonly #schema: Schema;
  readonly #fills: Fills;
  readonly #writes: InstanceType<typeof CRUDMutatorFactory<Untyped>>;
  #types: ColumnTypes | undefined;
  #reading: Promise<unknown> | undefined;

  constructor(schema: Schema, fills: Fills = new Map()) {
    this.#schema = schema;
    this.#fills = fills;
    this.#writes = new CRUDMutatorFactory(schema);
  }

  /** What `columnTypes` gave, if it has been called. */
  get knownTypes(): ColumnTypes | undefined {
    return this.#types;
  }

  /** The Postgres type of each column. It is kept once it has been read. */
  async columnTypes(from: Queryable): Promise<ColumnTypes> {
    // A new server's first requests share one read, unless that one fails or hangs.
    if (!this.#types && this.#reading) await this.#reading;
    if (this.#types) return this.#types;
    const read = readColumnTypes(from, this.#schema, this.#fills);
    this.#reading = Promise.race([read, sleep(SHARED_READ_MS, null, { ref: false })]).catch(
      () => {},
    );
    return (this.#types = await read);
  }

  async read(from: Readable, query: AnyQuery): Promise<unknown> {
    return readSql(from, query, this.#schema, this.#types ?? (await this.columnTypes(from)));
  }

  /** Compiles the query once, to be run any number of times. The column types must be known. */
  async lockingCheck(query: AnyQuery, supportLock: SupportLock): Promise<LockingCheck> {
    let statement!: [text: string, values: unknown[]];
    const sink: Queryable = {
      query: async (text, values) => ((statement = [withRowLocks(text, supportLock), values]), []),
    };
    await this.read(sink, query);
    return (on) => givesRow(on, ...statement);
  }

  async write(to: Queryable, table: TableSchema, kind: WriteKind, row: Row): Promise<void> {
    const known = (this.#types ?? (await this.columnTypes(to))).zero;
    if (kind === 'delete') {
      return this.#writes.createExecutor(to as Untyped, known)(table.name, kind, row);
    }
    const given = Object.keys(row).filter((key) => row[key] !== undefined);
    const hasOnlyKey = given.every((key) => table.primaryKey.includes(key));
    if (hasOnlyKey && kind === 'update') return;
    const action = hasOnlyKey ? 'insert' : kind;

    const query: Queryable['query'] = (text, zerosValues) => {
      const values = [...zerosValues];
      const additions = this.#additions(table, action, given, values);
      return to.query(completeWrite(text, table, action, additions), values);
    };
    const [types, mended] = mendArrays(known, table, row);
    return this.#writes.createExecutor({ query } as Untyped, types)(table.name, action, mended);
  }

  /** What Drizzle would put in the columns that are not given. Parameters are added to `values`. */
  #additions(table: TableSchema, kind: WriteKind, given: string[], values: unknown[]): Additions {
    const additions: Additions = { insert: [], update: [] };
    for (const fill of this.#fills.get(table.name) ?? []) {
      const cast = this.#types!.casts.get(castKey(serverNameOf(table), fill.column));
      const isGiven = given.some((key) => (table.columns[key]?.serverName ?? key) === fill.column);
      if (!cast || isGiven) continue;
      for (const part of ['insert', 'update'] as const) {
        const filling = (kind === part || kind === 'upsert') && fill[part]?.();
        if (!filling) continue;
        const sql = 'sql' in filling ? filling.sql : `$${values.push(filling.text)}::text::${cast}`;
        additions[part].push([fill.column, sql]);
      }
    }
    return additions;
  }

  /** What `tx.query` is, with its queries run by `run`. The column types must be known. */
  runnableQueries(tx: object, run: (query: Untyped) => Promise<unknown>): unknown {
    const runQuery = (ast: unknown, format: unknown): Promise<unknown> => run({ ast, format });
    const Transaction: Untyped = tx.constructor;
    return new Transaction({ runQuery }, '', 0, {}, this.#schema, this.#types!.zero).query;
  }

  /** Zero's insert does not tell whether it wrote a row; this does. */
  async insert(to: Queryable, table: TableSchema, row: Row): Promise<boolean> {
    let isStored = false;
    const sink: Queryable = {
      query: async (text, values) => (
        (isStored = await givesRow(to, `${text} RETURNING 1`, values)),
        []
      ),
    };
    await this.write(sink, table, 'insert', row);
    return isStored;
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

async function givesRow(on: Queryable, text: string, values: unknown[]): Promise<boolean> {
  return [...(await on.query(text, values))].length > 0;
}

/** The types and the row that make Zero store the row's arrays as they are. */
function mendArrays(types: ServerSchema, table: TableSchema, row: Row): [ServerSchema, Row] {
  const tableName = serverNameOf(table);
  const columns = { ...types[tableName] };
  const mended = { ...row };
  for (const [key, value] of Object.entries(row)) {
    const name = table.columns[key]?.serverName ?? key;
    const column = columns[name];
    if (!column?.isArray) continue;
    // Under one type name, a null `text` and a null `text[]` would share a parameter.
    if (value === null) columns[name] = { ...column, type: `${column.type}[]` };
    if (!Array.isArray(value)) continue;
    if (/^jsonb?$/.test(column.type)) {
      // Zero parses each element's text, and so would take the string "1" for a number.
      mended[key] = value.map((item) => (item === null ? null : JSON.stringify(item)));
    } else if (value.some(Array.isArray)) throw new NestedArrayError(key);
  }
  return [{ [tableName]: columns }, mended];
}
