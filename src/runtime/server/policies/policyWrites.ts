import type { TableSchema } from '@rocicorp/zero';
import { keyOf } from '../../core/base/keys.ts';
import type { Operation } from '../../core/mutations/mutations.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { certainStamps, type Grant, mayUpdate, stampsOf } from '../../core/rules/policies.ts';
import type { WriteOperation } from '../../core/rules/policyTypes.ts';
import { constant } from '../../zero/ast.ts';
import type { Found } from '../../zero/checks/checkSql.ts';
import type { RowAccess } from '../checks/rowAccess.ts';
import type { Work } from '../work/work.ts';
import {
  constraintRefusal,
  failsAfter,
  NO_GRANT,
  NO_KEY,
  noneHolds,
  policyDenial,
  type Refusal,
  unreadable,
} from './denial.ts';
import { type ForeignKey, targetRule } from './foreignKeys.ts';
import type { UserPolicies } from './policySet.ts';
import { RowChecks } from './rowChecks.ts';
import { warnOfUnknownKeys } from './unknownKeys.ts';
import { isStoredAlike, mayHold } from './values.ts';
import {
  type Change,
  planInsert,
  planUpdate,
  shutColumns,
  type Stamps,
  waysToInsert,
  waysToUpdate,
  type WritePlan,
} from './writePlans.ts';

type Outcome = Promise<Refusal | undefined>;

/** Holds each write of one mutation to its table's policy. */
export class PolicyWrites {
  readonly #policies: UserPolicies;
  readonly #rows: RowAccess;
  readonly #work: Work;
  readonly #checks: RowChecks;

  constructor(policies: UserPolicies, rows: RowAccess, work: Work) {
    this.#policies = policies;
    this.#rows = rows;
    this.#work = work;
    this.#checks = new RowChecks(policies, rows, work);
  }

  async write(table: TableSchema, operation: Operation, given: Row): Promise<void> {
    const row = Object.fromEntries(
      Object.entries(given).filter(([, value]) => value !== undefined),
    );
    await warnOfUnknownKeys(this.#policies.set, this.#work.transaction.as('own'));
    const [as, refusal] =
      operation === 'upsert'
        ? await this.#upsert(table, row)
        : [operation, await this.#try(table, operation, row)];
    if (refusal) throw policyDenial(this.#policies.set, table, as, refusal);
  }

  #try(table: TableSchema, operation: WriteOperation, row: Row): Outcome | Refusal {
    const grants = this.#policies.set.grants(table.name, operation);
    const run = { insert: this.#insert, update: this.#update, delete: this.#delete }[operation];
    return grants.length > 0 ? run.call(this, table, row, grants) : NO_GRANT;
  }

  async #upsert(table: TableSchema, given: Row): Promise<[WriteOperation, Refusal | undefined]> {
    const { set, auth } = this.#policies;
    const key = keyOf(table, {
      ...given,
      ...certainStamps(set.grants(table.name, 'insert'), auth),
    });
    const [exists] = key ? await this.#checks.ask(table, key, [constant(true)]) : [];
    if (exists) {
      const refusal = await this.#try(table, 'update', { ...given, ...key });
      // Someone else's row must fail as a missing one would, or the error would give it away.
      const asNew = refusal?.hidesRow && !set.explains && (await this.#try(table, 'insert', given));
      return ['update', asNew && asNew.mayNameColumns ? { ...asNew, why: refusal.why } : refusal];
    }
    const refusal = await this.#try(table, 'insert', given);
    if (refusal && key && this.#rows.wasTaken(table, key)) {
      await this.#rows.startOverIfCreated(table, key);
    }
    return ['insert', refusal];
  }

  async #delete(table: TableSchema, row: Row, grants: Grant[]): Outcome {
    const key = keyOf(table, row);
    if (!key) return NO_KEY;
    const conditions = grants.map(({ rule }) => this.#policies.condition(table.name, rule));
    const answers = await this.#checks.ask(table, key, conditions, { lock: 'UPDATE' });
    if (!answers.some(Boolean)) return noneHolds(grants);
    await this.#rows.write(table, 'delete', key);
    return undefined;
  }

  async #update(table: TableSchema, row: Row, all: Grant[]): Outcome {
    const key = keyOf(table, row);
    if (!key) return NO_KEY;
    const policies = this.#policies;
    const lists = (grant: Grant, column: string): boolean =>
      mayUpdate(policies.set.given, table.name, grant, column);
    const sent = Object.keys(row).filter((column) => !Object.hasOwn(key, column));
    const compared = sent.filter((column) => Object.hasOwn(table.columns, column));
    // Whether it changed can then decide the outcome.
    const isInDoubt = (column: string): boolean =>
      all.some((grant) => !lists(grant, column) || Object.hasOwn(grant.set ?? {}, column)) ||
      this.#foreignKeys(table, [column], all).length > 0;

    const conditions = all.map(({ rule }) => policies.condition(table.name, rule));
    if (sent.some(isInDoubt)) conditions.push(policies.read(table.name));
    const answers = await this.#checks.ask(table, key, conditions, { columns: compared });
    const stamps = this.#stamps(all.filter((_, at) => answers[at]));
    if (stamps.size === 0) return noneHolds(all);

    // To someone who may not read the row, "unchanged" would confirm a guess.
    const isReadable = answers.length === all.length || answers.at(-1) !== undefined;
    const { row: old, basis } = answers.find(Boolean)!;
    const types = this.#work.sql.knownTypes!.columns[table.name]!;
    const isUnchanged = (column: string): boolean =>
      compared.includes(column) && isStoredAlike(types[column]!, old[column], row[column]);
    const changed = sent.filter((column) => !isReadable || !isUnchanged(column));
    return this.#tryUpdates(table, { key, row, changed, isReadable, lists }, stamps, all, basis);
  }

  /**
   * An update gets the values of the grants that it goes through, and only the stored row tells
   * which those are. So if they differ, it is tried with all, then with those that held, then singly.
   */
  async #tryUpdates(
    table: TableSchema,
    change: Change,
    stamps: Stamps,
    all: Grant[],
    basis: Found['basis'],
  ): Outcome {
    const planFor = (grants: Grant[]): WritePlan | Refusal =>
      planUpdate(change, new Map(grants.map((it) => [it, stamps.get(it)!])), all);
    const through = (grants: Grant[]): WritePlan[] =>
      [planFor(grants)].flatMap((plan) => ('why' in plan ? [] : plan));
    let first = planUpdate(change, stamps, all);
    if (!('why' in first) && waysToUpdate(first.grants, stamps).length > 0) {
      const possible = this.#possible(table, first);
      first = possible.length > 0 ? planFor(possible) : failsAfter(first.grants, all);
    }
    if ('why' in first) return first;
    const ways = waysToUpdate(first.grants, stamps);
    const plans = [first, ...ways.flatMap(through)];
    let refusal: Refusal | undefined;
    for (const plan of plans) {
      const carryOut = (): Outcome => this.#carryOut(table, plan, all, basis);
      if (plan === first ? ways.length === 0 : plan === plans.at(-1)) return carryOut();
      refusal = await this.#tentatively(carryOut);
      if (!refusal || refusal.endsTransaction) break;
      if (plan === first && refusal.held) plans.splice(1, 0, ...through(refusal.held));
    }
    return refusal;
  }

  /** The grants that the new values do not rule out. Another's values might break a constraint. */
  #possible(table: TableSchema, { grants, chosen, row }: WritePlan): Grant[] {
    const types = this.#work.sql.knownTypes!.columns[table.name]!;
    const known = Object.fromEntries(chosen.map((column) => [column, row[column]]));
    return grants.filter(({ rule, after = rule }) =>
      mayHold(this.#policies.condition(table.name, after), known, types),
    );
  }

  /** Grants that set different values are tried in their order, since a rule sees the stored row. */
  async #insert(table: TableSchema, given: Row, all: Grant[]): Outcome {
    const stamps = this.#stamps(all);
    const ways = waysToInsert(table, given, stamps);
    let refusal: Refusal | undefined = { why: '`set` gives no value for this user' };
    for (const way of ways) {
      const plan = planInsert(table, given, way, stamps, all);
      const carryOut = (): Outcome => this.#carryOut(table, plan, all);
      refusal = await (way === ways.at(-1) ? carryOut() : this.#tentatively(carryOut));
      if (!refusal || refusal.endsTransaction) break;
    }
    return refusal;
  }

  /** Undoes the write if it is refused. */
  async #tentatively(write: () => Outcome): Outcome {
    // As a check, so that the savepoint for stepping aside lies outside this one.
    const send = (command: string): Promise<unknown> =>
      this.#work.transaction.as('check').query(`${command} zerogen_grant`, []);
    await send('SAVEPOINT');
    const refusal = await write();
    if (refusal?.endsTransaction) return refusal;
    if (refusal) await send('ROLLBACK TO');
    // Each open savepoint holds a lock, of which Postgres has only so many.
    await send('RELEASE');
    return refusal;
  }

  /** Writes the row, and checks what must hold of it afterwards. */
  async #carryOut(
    table: TableSchema,
    plan: WritePlan | Refusal,
    all: Grant[],
    basis?: Found['basis'],
  ): Outcome {
    if ('why' in plan) return plan;
    const { grants, chosen, covers } = plan;
    const keys = this.#foreignKeys(table, chosen, grants);
    const verdict = await this.#checks
      .write(table, plan, keys, basis)
      .catch((error: unknown) => constraintRefusal(error, table, keys));
    if (!verdict) return { why: 'its key is taken' };
    if ('why' in verdict) return verdict;

    const { held, mayReference } = verdict;
    const refusedKey = (among: Grant[]): Refusal | undefined => {
      const allows = (foreignKey: ForeignKey, grant: Grant): boolean =>
        mayReference(foreignKey, grant) && foreignKey.columns.some((it) => covers(grant, it));
      const refused = keys.find((foreignKey) => !among.some((grant) => allows(foreignKey, grant)));
      return refused && unreadable(refused);
    };
    // First, since a missing target has failed the statement before any rule could be asked.
    const hidden = refusedKey(grants);
    if (hidden) return hidden;
    if (held.length === 0) return failsAfter(grants, all);
    const refusal = shutColumns(plan, held, all) ?? refusedKey(held);
    return refusal && { ...refusal, held };
  }

  #stamps(grants: Grant[]): Stamps {
    const stamps: Stamps = new Map();
    for (const grant of grants) {
      const values = stampsOf(grant, this.#policies.auth);
      if (values) stamps.set(grant, values);
    }
    return stamps;
  }

  /** The keys with one of these columns. One that no grant opts in to is not checked. */
  #foreignKeys(table: TableSchema, columns: string[], grants: Grant[]): ForeignKey[] {
    return this.#policies.set
      .foreignKeys(table.name)
      .filter((key) => key.columns.some((it) => columns.includes(it)))
      .filter((key) => !key.optIn || grants.some((grant) => targetRule(key, grant) !== true));
  }
}
