import type { Condition, Schema } from '@rocicorp/zero';
import type { ColumnsByTable, ColumnType } from '../conditions/columnType.ts';
import { type Exists, type Relation, valueOf } from '../conditions/nodes.ts';
import { normalForm } from '../conditions/normalForm.ts';
import { isTaggedGroup, RULE, type RuleComparison } from '../conditions/ruleMarks.ts';
import { Simplifier } from '../conditions/simplify.ts';
import { holdsBetween, isOperator } from '../conditions/values.ts';
import { comparisonSql, isTime, millisecondsOf } from './comparisonSql.ts';
import { qualifyTable } from './names.ts';
import { startCondition } from './order.ts';

export interface Catalog {
  schema: Schema;
  columns: ColumnsByTable;
}

/** One use of a table in a statement. */
export interface Source {
  table: string;
  alias: string;
  /** What follows FROM. */
  from: string;
}

/** A database may be set to print floats rounded. This runs once, and lasts for the transaction. */
const PRINT_ALL_DIGITS = "(SELECT set_config('extra_float_digits', '1', true))";

/** Writes the conditions of one statement, and collects their values as its parameters. */
export class ConditionSql {
  readonly values: string[] = [];
  readonly catalog: Catalog;
  readonly #parameters = new Map<string, string>();
  #sources = 0;

  constructor(catalog: Catalog) {
    this.catalog = catalog;
  }

  readonly parameter = (text: string): string => {
    if (!this.#parameters.has(text)) this.#parameters.set(text, `$${this.values.push(text)}`);
    return this.#parameters.get(text)!;
  };

  source(table: string): Source {
    const alias = `t${this.#sources++}`;
    const from = `${qualifyTable(this.catalog.schema.tables[table]!)} AS ${alias}`;
    return { table, alias, from };
  }

  typeOf({ table }: Source, name: string): ColumnType {
    const columns = this.catalog.columns[table]!;
    if (Object.hasOwn(columns, name)) return columns[name]!;
    throw new TypeError(`The table "${table}" has no column "${name}".`);
  }

  column(source: Source, name: string): string {
    return `${source.alias}.${this.typeOf(source, name).sql}`;
  }

  /** A column's value as clients have it. */
  selected(source: Source, name: string): string {
    const { kind, element } = this.typeOf(source, name);
    const column = this.column(source, name);
    const number = element ?? kind;
    if (number === 'real' || number === 'double' || number === 'numeric') {
      const cast = number === 'numeric' ? `::float8${element ? '[]' : ''}` : '';
      return `CASE WHEN ${PRINT_ALL_DIGITS} IS NOT NULL THEN ${column}${cast} END`;
    }
    if (!isTime(element)) return isTime(kind) ? millisecondsOf(column, kind) : column;
    const items = `ARRAY(SELECT ${millisecondsOf(`unnest(${column})`, element!)})`;
    return `CASE WHEN ${column} IS NOT NULL THEN ${items} END`;
  }

  join({ correlation }: Relation, parent: Source, child: Source): string {
    const pair = (name: string, at: number): string =>
      `${this.column(parent, name)} = ${this.column(child, correlation.childField[at]!)}`;
    return correlation.parentField.map(pair).join(' AND ');
  }

  where(condition: Condition | undefined, source: Source): string {
    switch (condition?.type) {
      case undefined:
        if (condition === undefined) return 'TRUE';
        break;
      case 'simple':
        return this.#comparison(condition, source);
      case 'correlatedSubquery':
        return this.#exists(condition, source);
      case 'and':
      case 'or': {
        const { type, conditions } = condition;
        if (isTaggedGroup(conditions)) {
          return this.where(new Simplifier(this.catalog.schema).rule(condition), source);
        }
        if (conditions.length === 0) return type === 'and' ? 'TRUE' : 'FALSE';
        return `(${conditions.map((it) => this.where(it, source)).join(` ${type.toUpperCase()} `)})`;
      }
    }
    throw new TypeError('This version of Zero has a kind of condition that zerogen does not know.');
  }

  protected subquery(source: Source, where: string): string {
    return `SELECT FROM ${source.from} WHERE ${where}`;
  }

  #comparison(comparison: RuleComparison, source: Source): string {
    const { left, op } = comparison;
    // It may come from a query's argument, and is written into the SQL.
    if (!isOperator(op)) throw new TypeError(`"${op}" is not one of Zero's operators.`);
    const value = valueOf(comparison);
    if (left.type === 'literal') return holdsBetween(left.value, op, value) ? 'TRUE' : 'FALSE';
    if (left.type !== 'column') throw new TypeError('A comparison needs a column on its left.');
    const type = this.typeOf(source, left.name);
    const normal = normalForm(comparison, this.catalog.schema.tables[source.table]!, type);
    if (normal !== comparison) return this.where(normal, source);
    const column = this.column(source, left.name);
    const isRule = comparison[RULE] !== undefined;
    return comparisonSql({ column, type, isRule, parameter: this.parameter }, op, value);
  }

  #exists(exists: Exists, parent: Source): string {
    const { subquery } = exists.related;
    const child = this.source(subquery.table);
    const parts = [this.join(exists.related, parent, child), this.where(subquery.where, child)];
    if (subquery.start) parts.push(this.where(startCondition(subquery, this.catalog), child));
    if (subquery.limit === 0) parts.push('FALSE');
    const op = exists.op === 'EXISTS' ? 'EXISTS' : 'NOT EXISTS';
    return `${op} (${this.subquery(child, parts.join(' AND '))})`;
  }
}
