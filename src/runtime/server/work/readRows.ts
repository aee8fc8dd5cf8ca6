import type { AnyQuery, AST, Condition, TableSchema } from '@rocicorp/zero';
import type { Row } from '../../core/mutations/transaction.ts';
import { astOf } from '../../zero/ast.ts';
import { valueOf } from '../../zero/conditions/nodes.ts';
import { storedUuid } from '../../zero/conditions/values.ts';
import type { Catalog } from '../../zero/sql/conditionSql.ts';

/** A row as it was read, or the query that asked for it by its key and got nothing. */
export type ReadRecord = { row: Row } | { missedBy: AnyQuery };

export interface ResultRow {
  table: TableSchema;
  /** Without the columns that a relation of the same name hides. */
  row: Row;
  isMissing: boolean;
}

/** What one attempt has read. Rows are looked at only once one of their table is written. */
export class ReadRows {
  readonly #catalog: Catalog;
  readonly #tables = new Set<string>();
  /** As text, since the app may change what it was given. */
  readonly #results: { query: AnyQuery; text: string }[] = [];
  readonly #firstReads = new Map<string, ReadRecord>();

  constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  add(query: AnyQuery, result: unknown): void {
    const note = ({ table, related }: AST): void => {
      this.#tables.add(table);
      related?.forEach(({ subquery }) => note(subquery));
    };
    note(astOf(query));
    this.#results.push({ query, text: JSON.stringify(result ?? null) });
  }

  hasRead(table: TableSchema): boolean {
    return this.#tables.has(table.name);
  }

  /** How the row was first read. The app may still rely on that, whatever it read later. */
  firstReadOf(id: string): ReadRecord | undefined {
    for (const { query, text } of this.#results.splice(0)) {
      for (const { table, row, isMissing } of this.rowsIn(astOf(query), JSON.parse(text))) {
        const seen = this.idOf(table, row);
        const first = this.#firstReads.get(seen);
        // A row may have been missed only for another condition of the query.
        if (first && (isMissing || 'row' in first)) continue;
        this.#firstReads.set(seen, isMissing ? { missedBy: query } : { row });
      }
    }
    return this.#firstReads.get(id);
  }

  idOf(table: TableSchema, row: Row): string {
    return rowIdentity(this.#catalog, table, row);
  }

  /** The rows of a result at any depth, and the keys that it was asked for and lacks. */
  *rowsIn(ast: AST, result: unknown, joined: Row = {}): Generator<ResultRow> {
    const table = this.#catalog.schema.tables[ast.table]!;
    const rows = [result ?? []].flat() as Row[];
    if (rows.length === 0) {
      const asked = { ...equalitiesOf(ast.where), ...joined };
      const isKey = table.primaryKey.every((name) => (asked[name] ?? null) !== null);
      if (isKey) yield { table, row: asked, isMissing: true };
    }
    for (const whole of rows) {
      const row = ast.related?.length ? { ...whole } : whole;
      for (const { subquery } of ast.related ?? []) delete row[subquery.alias!];
      yield { table, row, isMissing: false };
      for (const { subquery, correlation, hidden } of ast.related ?? []) {
        const inner = whole[subquery.alias!];
        const pairs = correlation.childField.map((to, at) => [
          to,
          row[correlation.parentField[at]!],
        ]);
        // A junction's own rows are no part of the result.
        if (hidden) yield* this.rowsIn(subquery.related![0]!.subquery, inner);
        else yield* this.rowsIn(subquery, inner, Object.fromEntries(pairs));
      }
    }
  }
}

/** The same for each spelling of a key. */
export function rowIdentity({ columns }: Catalog, table: TableSchema, row: Row): string {
  const parts = table.primaryKey.map((name) => {
    const { kind } = columns[table.name]![name]!;
    if (kind === 'uuid') return storedUuid(String(row[name]));
    return kind === 'char' ? String(row[name]).trimEnd() : String(row[name]);
  });
  return JSON.stringify([table.name, parts]);
}

function equalitiesOf(condition: Condition | undefined): Row {
  if (condition?.type === 'and') {
    return Object.assign({}, ...condition.conditions.map(equalitiesOf));
  }
  if (condition?.type !== 'simple' || condition.left.type !== 'column') return {};
  return ['=', 'IS'].includes(condition.op) ? { [condition.left.name]: valueOf(condition) } : {};
}
