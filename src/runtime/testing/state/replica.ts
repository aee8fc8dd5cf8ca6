import type { AnyQuery, AST, TableSchema } from '@rocicorp/zero';
import { tableQuery } from '../../core/queries/zql.ts';
import { onAnyConnection } from '../../server/database/connect.ts';
import type { Runtime } from '../../server/runtime.ts';
import { astOf, formatOf } from '../../zero/ast.ts';
import type { ColumnType } from '../../zero/conditions/columnType.ts';
import { type Format, type Row, type Source, zeroEngine } from '../../zero/engine/engine.ts';
import { type SyncedRow, syncedRows, tablesOf } from '../../zero/engine/syncedRows.ts';
import type { Untyped } from '../../zero/untyped.ts';

/**
 * Stands in for zero-cache and a client: it copies the tables that a query names, and runs the query
 * on Zero's own engine. Postgres would compare and sort by each column's type, which Zero does not.
 */
export class Replica {
  readonly #runtime: Runtime;
  readonly #versionOf: (table: string) => unknown;
  readonly #copies = new Map<string, Map<unknown, Promise<Source>>>();

  /** A table is copied once for each value of `versionOf`, so by default it never changes. */
  constructor(runtime: Runtime, versionOf: (table: string) => unknown = () => 0) {
    this.#runtime = runtime;
    this.#versionOf = versionOf;
  }

  /** What a client's view of the query holds. */
  async result(query: AnyQuery): Promise<unknown> {
    const run = await this.#prepare(query);
    return run(astOf(query), formatOf(query));
  }

  /** Every row that the query may sync. One row may come more than once. */
  async syncedRows(query: AnyQuery): Promise<SyncedRow[]> {
    return syncedRows(astOf(query), await this.#prepare(query));
  }

  async #prepare(query: AnyQuery): Promise<(ast: AST, format: Format) => unknown> {
    const engine = await zeroEngine();
    const {
      sql,
      options: { schema },
    } = this.#runtime;
    const tables = [...tablesOf(astOf(query))].map((name) => {
      if (!this.#copies.has(name)) this.#copies.set(name, new Map());
      return { name, copies: this.#copies.get(name)!, version: this.#versionOf(name) };
    });
    const missing = tables.filter(({ copies, version }) => !copies.has(version));
    let reading: Promise<Row[][]> | undefined;
    for (const [at, { name, copies, version }] of missing.entries()) {
      const toSource = (all: Row[][]): Source =>
        engine.createSource(
          schema.tables[name]!,
          withZerosNumbers(schema.tables[name]!, sql.knownTypes!.columns[name]!, all[at]!),
        );
      reading ??= this.#read(missing.map((it) => it.name));
      copies.set(version, reading.then(toSource));
    }
    const sources = await Promise.all(
      tables.map(async ({ name, copies, version }) => [name, await copies.get(version)!] as const),
    );
    return (ast, format) => engine.run(ast, format, new Map(sources));
  }

  /** On PGlite this is one transaction, so no mutation comes between two tables. */
  #read(tables: string[]): Promise<Row[][]> {
    const { database, options, sql } = this.#runtime;
    return onAnyConnection(database, (from) =>
      Promise.all(tables.map((it) => sql.read(from, tableQuery(options.schema, it)) as Untyped)),
    );
  }
}

/**
 * Postgres gives NaN and the infinities as text, and they reach a client as null. A client also has
 * 0 for -0, and no microseconds in a time of day.
 */
function withZerosNumbers(
  { columns }: TableSchema,
  types: Record<string, ColumnType>,
  rows: Row[],
): Row[] {
  const numbers = Object.keys(columns).filter((name) => columns[name]!.type === 'number');
  for (const row of rows) {
    for (const name of numbers) {
      if (row[name] === null || /^(NaN|-?Infinity)$/.test(row[name])) row[name] = null;
      else if (row[name] === 0) row[name] = 0;
      else if (types[name]!.kind === 'time') row[name] = Math.floor(row[name]);
    }
  }
  return rows;
}
