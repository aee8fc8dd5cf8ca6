import type { Condition, TableSchema } from '@rocicorp/zero';
import { type Key, matchesKey } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import type { Grant } from '../../core/rules/policies.ts';
import { constant, supportTables } from '../../zero/ast.ts';
import { checkAll } from '../../zero/checkSql.ts';
import { blindTo, existsAlong, fingerprint, rowQuery } from '../../zero/rewrite.ts';
import { both } from '../../zero/ruleBuilder.ts';
import { markInternal } from '../errors/clientErrors.ts';
import { rowID } from '../work/locks.ts';
import type { Work } from '../work/work.ts';
import type { ForeignKey } from './foreignKeys.ts';
import type { UserPolicies } from './policySet.ts';
import type { WritePlan } from './writePlans.ts';

/** What is to be known of a row after it was written. */
export interface Verdict {
  /** The grants whose rule holds. */
  held: Grant[];
  /** Whether the user may name the row that a foreign key now names, under this grant. */
  mayReference(key: ForeignKey, grant: Grant): boolean;
}

/** Asks Postgres about one row, in one locking statement for each moment. */
export class RowChecks {
  readonly #policies: UserPolicies;
  readonly #work: Work;
  readonly #mutation: string;

  constructor(policies: UserPolicies, work: Work, mutation: string) {
    this.#policies = policies;
    this.#work = work;
    this.#mutation = mutation;
  }

  /** For each condition that the row meets, the row's `columns`. */
  async ask(
    table: TableSchema,
    key: Key,
    conditions: Condition[],
    columns: string[] = [],
  ): Promise<(Row | undefined)[]> {
    const { set } = this.#policies;
    const { locks, sql, transaction } = this.#work;
    const isTheRow = matchesKey(set.builderFor(table.name) as never, key);
    // A rule often is the table's `read`, or that of a foreign key's target.
    const prints = conditions.map(fingerprint);
    const asked = [...new Set(prints)];
    const queries = asked.map((it) =>
      rowQuery(table.name, both(isTheRow, conditions[prints.indexOf(it)]!)),
    );
    locks.take(table, rowID(table, key));
    const relied = queries.flatMap(supportTables).map((name) => set.schema.tables[name]!);
    const lock = locks.supportLock(this.#mutation, relied);
    const on = transaction.as('check');
    const answers = await checkAll(sql, on, queries, lock, columns).catch(markInternal);
    return prints.map((it) => answers[asked.indexOf(it)]);
  }

  async after(
    table: TableSchema,
    { operation, key, row, grants }: WritePlan,
    keys: ForeignKey[],
  ): Promise<Verdict> {
    const policies = this.#policies;
    const q = policies.set.builderFor(table.name);
    const isAnotherRow = q.not(matchesKey(q as never, key));
    const conditions = grants.map(({ rule, after = rule }) => {
      const condition = policies.condition(table.name, after);
      return operation === 'insert' ? blindTo(condition, table.name, isAnotherRow) : condition;
    });
    const places = keys.map((foreignKey) => {
      const rules = new Set(grants.map((grant) => targetRule(foreignKey, grant)));
      const place = (rule: TargetRule): number =>
        conditions.push(this.#reference(table, row, foreignKey, rule)) - 1;
      return new Map([...rules].map((rule) => [rule, place(rule)]));
    });
    const answers = await this.ask(table, key, conditions);
    return {
      held: grants.filter((_, at) => answers[at]),
      mayReference: (foreignKey, grant) =>
        answers[places[keys.indexOf(foreignKey)]!.get(targetRule(foreignKey, grant))!] !==
        undefined,
    };
  }

  #reference(
    table: TableSchema,
    row: Row,
    { columns, target, mayBeReversed }: ForeignKey,
    rule: TargetRule,
  ): Condition {
    const policies = this.#policies;
    const q = policies.set.builderFor(table.name);
    // As in Postgres, a key with a null in it names no row.
    const isEmpty = columns
      .filter((column) => (row[column] ?? null) === null)
      .map((column) => q.cmp(column, 'IS', null));
    if (rule === true || !target) return q.or(constant(rule === true), ...isEmpty);
    const finds = (where?: Condition): Condition =>
      existsAlong(columns, target.table, target.columns, where);
    const wanted =
      rule === undefined ? policies.read(target.table) : policies.condition(target.table, rule);
    return q.or(...isEmpty, finds(wanted), mayBeReversed ? q.not(finds()) : undefined);
  }
}

type TargetRule = Grant['rule'] | undefined;

function targetRule({ columns }: ForeignKey, { references = {} }: Grant): TargetRule {
  const column = columns.find((name) => Object.hasOwn(references, name));
  return column === undefined ? undefined : references[column];
}
