import type { TableSchema } from '@rocicorp/zero';
import { keyOf } from '../../core/base/keys.ts';
import type { Operation } from '../../core/mutations/mutations.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { certainStamps, type Grant, mayUpdate, stampsOf } from '../../core/rules/policies.ts';
import type { WriteOperation } from '../../core/rules/policyTypes.ts';
import { constant } from '../../zero/ast.ts';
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
import type { ForeignKey } from './foreignKeys.ts';
import type { UserPolicies } from './policySet.ts';
import { RowChecks } from './rowChecks.ts';
import { isSame } from './values.ts';
import {
  planInsert,
  planUpdate,
  shutColumns,
  type Stamps,
  waysToInsert,
  type WritePlan,
} from './writePlans.ts';

type Outcome = Promise<Refusal | undefined>;

/** Holds each write of one mutation to its table's policy. */
export class PolicyWrites {
  readonly #policies: UserPolicies;
  readonly #rows: RowAccess;
  readonly #work: Work;
  readonly #checks: RowChecks;

  constructor(policies: UserPolicies, rows: RowAccess, work: Work, mutation: string) {
    this.#policies = policies;
    this.#rows = rows;
    this.#work = work;
    this.#checks = new RowChecks(policies, work, mutation);
  }

  async write(table: TableSchema, operation: Operation, given: Row): Promise<void> {
    const row = Object.fromEntries(
      Object.entries(given).filter(([, value]) => value !== undefined),
    );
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
    if (!(await this.#checks.ask(table, key, conditions)).some(Boolean)) return noneHolds(grants);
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
      this.#foreignKeys(table, [column]).length > 0;

    const conditions = all.map(({ rule }) => policies.condition(table.name, rule));
    if (sent.some(isInDoubt)) conditions.push(policies.read(table.name));
    const answers = await this.#checks.ask(table, key, conditions, compared);
    const stamps = this.#stamps(all.filter((_, at) => answers[at]));
    if (stamps.size === 0) return noneHolds(all);

    // To someone who may not read the row, "unchanged" would confirm a guess.
    const isReadable = answers.length === all.length || answers.at(-1) !== undefined;
    const old = answers.find(Boolean)!;
    const changed = sent.filter((column) => !isReadable || !isSame(old[column], row[column]));
    return this.#carryOut(
      table,
      planUpdate({ key, row, changed, isReadable, lists }, stamps, all),
      all,
    );
  }

  /** Grants that set different values are tried in their order, since a rule sees the stored row. */
  async #insert(table: TableSchema, given: Row, all: Grant[]): Outcome {
    const stamps = this.#stamps(all);
    const ways = waysToInsert(table, given, stamps);
    // As a check, so that the savepoint for stepping aside lies outside this one.
    const send = (command: string): Promise<unknown> =>
      this.#work.transaction.as('check').query(`${command} zerogen_grant`, []);
    let refusal: Refusal | undefined = { why: '`set` gives no value for this user' };
    for (const way of ways) {
      const isLast = way === ways.at(-1);
      if (!isLast) await send('SAVEPOINT');
      refusal = await this.#carryOut(table, planInsert(table, given, way, stamps, all), all);
      if (isLast || refusal?.endsTransaction) break;
      if (refusal) await send('ROLLBACK TO');
      // Each open savepoint holds a lock, of which Postgres has only so many.
      await send('RELEASE');
      if (!refusal) break;
    }
    return refusal;
  }

  /** Writes the row, and checks what must hold of it afterwards. */
  async #carryOut(table: TableSchema, plan: WritePlan | Refusal, all: Grant[]): Outcome {
    if ('why' in plan) return plan;
    const { operation, key, row, grants, chosen, covers } = plan;
    const keys = this.#foreignKeys(table, chosen);
    try {
      await this.#rows.write(table, operation, row);
    } catch (error) {
      return constraintRefusal(error, table, keys);
    }
    if (operation === 'insert' && this.#rows.wasTaken(table, key)) {
      return { why: 'its key is taken' };
    }

    const { held, mayReference } = await this.#checks.after(table, plan, keys);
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
    return shutColumns(plan, held, all) ?? refusedKey(held);
  }

  #stamps(grants: Grant[]): Stamps {
    const stamps: Stamps = new Map();
    for (const grant of grants) {
      const values = stampsOf(grant, this.#policies.auth);
      if (values) stamps.set(grant, values);
    }
    return stamps;
  }

  #foreignKeys(table: TableSchema, columns: string[]): ForeignKey[] {
    return this.#policies.set
      .foreignKeys(table.name)
      .filter((key) => key.columns.some((it) => columns.includes(it)));
  }
}
