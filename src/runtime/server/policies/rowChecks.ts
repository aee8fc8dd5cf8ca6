import type { Condition, TableSchema } from '@rocicorp/zero';
import type { Key } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import type { Grant } from '../../core/rules/policies.ts';
import { treeOf } from '../../trees/trees.ts';
import { holdsForAllRows } from '../../zero/ast.ts';
import { type Found, isAnotherRow, isRow } from '../../zero/checks/checkSql.ts';
import { withWriteCheck, type WriteQuestion } from '../../zero/checks/writeCheckSql.ts';
import { both, leavesOf } from '../../zero/conditions/nodes.ts';
import { FALSE, TRUE } from '../../zero/conditions/simplify.ts';
import { excludingRow, fingerprint } from '../../zero/rewrite.ts';
import { changeOf } from '../../zero/sql/rowChange.ts';
import type { CheckOptions, RowAccess } from '../checks/rowAccess.ts';
import type { UnitOfWork } from '../work/unitOfWork.ts';
import type { PendingWrite } from './decision.ts';
import type { ForeignKey } from './foreignKeys.ts';
import type { UserPolicies } from './policySet.ts';
import { anyOf, mayReferenceCondition, referencesNewRow, trustedBranches } from './references.ts';
import type { WritePlan } from './writePlans.ts';

/** What is to be known of a row after it was written. */
export interface Verdict {
  /** The grants whose rule holds. */
  held: Grant[];
  /** Whether the user may name the row that a foreign key now names, under this grant. */
  mayReference(key: ForeignKey, grant: Grant): boolean;
  /** The whole row, if one of the grants has a check and there was something to write. */
  row: Row | undefined;
}

/**
 * What the written row must meet: `later` in the tables after the write, `earlier` in those before
 * it.
 */
interface Requirement {
  later: Condition;
  earlier: Condition;
  /** Whether `earlier` sees the written row itself. */
  seesRow?: boolean;
}

const ALWAYS_MET: Requirement = { later: TRUE, earlier: TRUE };

/** Tables where an update changed a rule's column that it did not name, as a trigger can. */
const rewritten = new WeakSet<TableSchema>();

/** Asks Postgres about one row: before its write, within it, and after it. */
export class RowChecks {
  readonly #policies: UserPolicies;
  readonly #rows: RowAccess;
  readonly #work: UnitOfWork;

  constructor(policies: UserPolicies, rows: RowAccess, work: UnitOfWork) {
    this.#policies = policies;
    this.#rows = rows;
    this.#work = work;
  }

  /** The row, for each condition that it meets. It takes one locking statement. */
  async ask(
    table: TableSchema,
    key: Key,
    conditions: Condition[],
    options?: CheckOptions,
  ): Promise<(Found | undefined)[]> {
    const { distinct, placeOf } = withoutRepeats(conditions, fingerprint);
    const asked = distinct.map((it) => both(isRow(key), it));
    const answers = await this.#rows.check(table, key, asked, options)();
    return conditions.map((it) => answers[placeOf(it)]);
  }

  /** Locks the stored row of an update or a delete, and gives the grants whose rule holds for it. */
  async askBefore(
    write: PendingWrite,
    key: Key,
    { asksRead = false, ...options }: CheckOptions & { asksRead?: boolean },
  ): Promise<{ held: Grant[]; basis: Found['basis'] | undefined }> {
    const { table, grants } = write;
    const conditions = grants.map(({ rule }) => this.#policies.condition(table.name, rule));
    if (asksRead || grants.some(({ message }) => message)) {
      conditions.push(this.#policies.read(table.name));
    }
    if (hasCheck(grants)) options.columns = Object.keys(table.columns);
    const answers = await this.ask(table, key, conditions, options);
    const found = answers.find(Boolean);
    write.old = found?.row;
    write.isReadable = answers[grants.length] !== undefined;
    write.note(
      grants.filter((_, at) => !answers[at]),
      'rule',
    );
    return { held: grants.filter((_, at) => answers[at]), basis: found?.basis };
  }

  /**
   * Writes the row, and gives nothing if its key is taken. `basis` is what the grants' rules read
   * before an update. If the update leaves that as it is, they hold without a second check.
   */
  async write(
    table: TableSchema,
    plan: WritePlan,
    keys: ForeignKey[],
    basis?: Found['basis'],
  ): Promise<Verdict | undefined> {
    const { operation, key, row, grants } = plan;
    // Postgres takes no update inside a query if a `CREATE RULE` rewrites it.
    const isOpaque = operation === 'update' && this.#work.sql.factsOf(table)?.hasRules;
    const mayKeep = !isOpaque && !rewritten.has(table);
    const isKept = mayKeep && basis && !basis.columns.some((name) => name in row);
    const rules = grants.map((grant) =>
      isKept && grant.after === undefined ? ALWAYS_MET : this.#ruleRequirement(table, plan, grant),
    );
    const references = keys.map((it) =>
      grants.map((grant, at) => this.#referenceRequirement(table, plan, it, grant, rules[at]!)),
    );
    const requirements = [...rules, ...references.flat()];
    const isAskedEarlier = (requirement: Requirement): boolean =>
      !isOpaque && hasSubquery(requirement.earlier);
    const earlier = withoutRepeats(
      requirements.filter(isAskedEarlier),
      (requirement) => `${requirement.seesRow} ${fingerprint(requirement.earlier)}`,
    );

    const subqueryLocking = this.#rows.subqueryLocking();
    const question: WriteQuestion = {
      table,
      conditions: earlier.distinct.map((it) => ({ ...it, condition: it.earlier })),
      basis: isKept ? basis.columns : [],
      subqueryLocking,
    };
    const written = await this.#write(plan, question);
    if (!written && operation === 'insert') return undefined;
    if (isKept && written && 'basis' in written && written.basis !== basis.text) {
      rewritten.add(table);
      throw this.#work.transaction.requestRetry(new TypeError('A write changed more.'), Infinity);
    }

    const open = requirements.filter(({ later }) => !holdsForAllRows(later, false));
    const queues = subqueryLocking.queues && !(written && earlier.distinct.length > 0);
    const later = open.map((requirement) => requirement.later);
    const answers =
      open.length > 0
        ? await this.ask(table, key, later, { subqueryLocking: { ...subqueryLocking, queues } })
        : [];
    const holds = (requirement: Requirement): boolean =>
      (!open.includes(requirement) || answers[open.indexOf(requirement)] !== undefined) &&
      (!written || !isAskedEarlier(requirement) || written[earlier.placeOf(requirement)] === true);
    return {
      row: written && hasCheck(grants) ? changeOf(written).row : undefined,
      held: grants.filter((_, at) => holds(rules[at]!)),
      mayReference: (it, grant) => holds(references[keys.indexOf(it)]![grants.indexOf(grant)]!),
    };
  }

  /**
   * Those of the grants whose `check` holds, or that have none. It is asked before a delete, and
   * after any other write. Only a condition takes a statement, which locks as a rule's does.
   */
  async passingChecks(
    { table, operation, old }: PendingWrite,
    key: Key,
    grants: Grant[],
    row?: Row,
  ): Promise<Grant[]> {
    const conditions = grants.map(({ check }) => {
      if (!check) return TRUE;
      const where = this.#policies.condition(table.name, (q, auth) => check({ row, old, auth, q }));
      return operation === 'insert' ? excludingRow(where, table.name, isAnotherRow(key)) : where;
    });
    const open = conditions.filter((it) => it !== TRUE && it !== FALSE);
    const answers = open.length > 0 ? await this.ask(table, key, open) : [];
    const holds = (it: Condition): boolean =>
      it === TRUE || answers[open.indexOf(it)] !== undefined;
    return grants.filter((_, at) => holds(conditions[at]!));
  }

  #write({ operation, row, grants }: WritePlan, question: WriteQuestion): Promise<Row | undefined> {
    const { table, conditions, basis } = question;
    const finish = (text: string, values: unknown[]): string =>
      withWriteCheck(this.#work.sql.knownTypes!, question, text, values);
    const hasQuestion = conditions.length + basis.length > 0;
    return this.#rows.write(table, operation, row, {
      finish: hasQuestion ? finish : undefined,
      withRows: hasCheck(grants),
    });
  }

  #ruleRequirement(table: TableSchema, { operation, key }: WritePlan, grant: Grant): Requirement {
    const rule = this.#policies.condition(table.name, grant.after ?? grant.rule);
    if (operation === 'update') return { later: rule, earlier: rule, seesRow: true };
    return { later: excludingRow(rule, table.name, isAnotherRow(key)), earlier: rule };
  }

  /**
   * What lets the user reference a row. An updated row must not be what makes its own new target
   * readable. An inserted row may be, or nobody could join a team or add a member to one.
   */
  #referenceRequirement(
    table: TableSchema,
    plan: WritePlan,
    key: ForeignKey,
    grant: Grant,
    { earlier: rule }: Requirement,
  ): Requirement {
    const later = mayReferenceCondition(this.#policies, table, plan.row, key, grant);
    const isNew = referencesNewRow(this.#policies, this.#work.locks, table, plan.row, key);
    if (isNew) return { later, earlier: TRUE };
    // A new row's links must not be what lets the user name its parent.
    const parent = treeOf(this.#policies.set.schema, table.name)?.parent;
    const isParent = parent !== undefined && key.columns.includes(parent);
    if (plan.operation === 'update' || isParent) return { later, earlier: later };
    const trusted = trustedBranches(rule, plan.chosen, key);
    // The grant counts only if its rule holds, so that need not be asked twice.
    if (trusted === rule) return { later, earlier: TRUE };
    return { later, earlier: anyOf([trusted, later]), seesRow: true };
  }
}

function hasCheck(grants: Grant[]): boolean {
  return grants.some(({ check }) => check);
}

function hasSubquery(condition: Condition): boolean {
  return leavesOf(condition).some(({ type }) => type !== 'simple');
}

/** A rule often is the table's `read`, or that of a foreign key's target. */
function withoutRepeats<T>(
  items: T[],
  textOf: (item: T) => string,
): { distinct: T[]; placeOf(item: T): number } {
  const texts = items.length > 1 ? items.map(textOf) : items.map(() => '');
  const distinct = [...new Set(texts)];
  return {
    distinct: distinct.map((text) => items[texts.indexOf(text)]!),
    placeOf: (item) => distinct.indexOf(texts[items.indexOf(item)]!),
  };
}
