import { setTimeout as sleep } from 'node:timers/promises';
import type { AnyQuery, Schema, TableSchema } from '@rocicorp/zero';
import type { Queryable } from '@rocicorp/zero/server';
import type { OrmDefaults } from '../drizzle/ormDefaults.ts';
import { castKey, type ColumnTypes, readColumnTypes, serverNameOf } from './columnTypes.ts';
import { type Readable, readSql } from './readSql.ts';
import { lockAndRead } from './sql/lockRowSql.ts';
import { CHANGE, returning } from './sql/rowChange.ts';
import { readTableFacts, type TableFacts } from './sql/tableFacts.ts';
import { type Write, type WriteKind, writeSql } from './sql/writeSql.ts';
import type { Untyped } from './untyped.ts';

export type { Readable };

type Row = Record<string, unknown>;

export interface WriteOptions extends Pick<Write, 'where' | 'withRows'> {
  /** Completes the statement, so that it yields one row if it wrote one. It may add values. */
  finish?: ((text: string, values: unknown[]) => string) | undefined;
}

const SHARED_READ_MS = 250;

const yieldOne = (write: string): string => returning(write, '1');

/** The reads and writes of one schema as SQL, with what the catalog says of its tables. */
export class ZeroSql {
  readonly #schema: Schema;
  readonly #ormDefaults: OrmDefaults;
  #facts = new Map<string, TableFacts>();
  #types: ColumnTypes | undefined;
  #reading: Promise<unknown> | undefined;

  constructor(schema: Schema, ormDefaults: OrmDefaults = new Map()) {
    this.#schema = schema;
    this.#ormDefaults = ormDefaults;
  }

  /** What `columnTypes` gave, if it has been called. */
  get knownTypes(): ColumnTypes | undefined {
    return this.#types;
  }

  factsOf(table: TableSchema): TableFacts | undefined {
    return this.#facts.get(table.name);
  }

  /** The Postgres type of each column. It is kept once it has been read. */
  async columnTypes(from: Queryable): Promise<ColumnTypes> {
    // A new server's first requests share one read, unless that one fails or hangs.
    if (!this.#types && this.#reading) await this.#reading;
    if (this.#types) return this.#types;
    const read = readColumnTypes(from, this.#schema, this.#ormDefaults).then(async (types) => {
      this.#facts = await readTableFacts(from, this.#schema);
      return types;
    });
    this.#reading = Promise.race([read, sleep(SHARED_READ_MS, null, { ref: false })]).catch(
      () => {},
    );
    this.#types = await read;
    return this.#types;
  }

  async read(from: Readable, query: AnyQuery): Promise<unknown> {
    return readSql(from, query, this.#schema, this.#types ?? (await this.columnTypes(from)));
  }

  /** Gives a row if it wrote one, and no list if there was nothing to send. */
  async write(
    to: Queryable,
    table: TableSchema,
    kind: WriteKind,
    row: Row,
    { where, finish, withRows }: WriteOptions = {},
  ): Promise<Row[] | undefined> {
    const types = this.#types ?? (await this.columnTypes(to));
    const ormDefaults = (this.#ormDefaults.get(table.name) ?? []).flatMap((ormDefault) => {
      const cast = types.casts.get(castKey(serverNameOf(table), ormDefault.column));
      return cast ? { ...ormDefault, cast } : [];
    });
    const canReturn = !!finish || kind === 'insert' || !this.factsOf(table)?.hasRules;
    const write = { table, kind, row, ormDefaults, where };
    const statement = writeSql(types, { ...write, withRows: canReturn && withRows });
    if (!statement) return undefined;
    const [text, values] = statement;
    if (canReturn) return [...(await to.query((finish ?? yieldOne)(text, values), values))];

    const read = async (): Promise<Row | undefined> =>
      (await lockAndRead(to, types, write, 'NO KEY UPDATE'))?.row;
    const old = withRows && (await read());
    await to.query(text, values);
    if (!withRows) return [{}];
    const change = { operation: kind, old, row: kind === 'update' ? await read() : undefined };
    return old ? [{ [CHANGE]: JSON.stringify(change) }] : [];
  }

  /** What `tx.query` is, with its queries run by `run`. The column types must be known. */
  runnableQueries(tx: object, run: (query: Untyped) => Promise<unknown>): unknown {
    const runQuery = (ast: unknown, format: unknown): Promise<unknown> => run({ ast, format });
    const Transaction: Untyped = tx.constructor;
    return new Transaction({ runQuery }, '', 0, {}, this.#schema, this.#types!.zero).query;
  }
}
