import type { TableSchema } from '@rocicorp/zero';
import { type Key, keyOf } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { type Grant, mayUpdate, serverValuesOf } from '../../core/rules/policies.ts';
import type { WriteOperation } from '../../core/rules/policyTypes.ts';
import { constant } from '../../zero/ast.ts';
import type { Found } from '../../zero/checks/checkSql.ts';
import type { RowAccess } from '../checks/rowAccess.ts';
import type { UnitOfWork } from '../work/unitOfWork.ts';
import { PendingWrite } from './decision.ts';
import {
  constraintRefusal,
  failsAfter,
  failsCheck,
  NO_GRANT,
  NO_KEY,
  noneHolds,
  type Refusal,
} from './denial.ts';
import { type ForeignKey, targetRule } from './foreignKeys.ts';
import { checkWrittenRow } from './checkWrittenRow.ts';
import type { UserPolicies } from './policySet.ts';
import { RowChecks } from './rowChecks.ts';
import { isStoredAlike, mayHold } from './values.ts';
import {
  type Change,
  planInsert,
  planUpdate,
  type ServerValuesByGrant,
  waysToInsert,
  waysToUpdate,
  type WritePlan,
} from './writePlans.ts';

type Outcome = Promise<Refusal | undefined>;

export type Result = [write: PendingWrite, refusal: Refusal | undefined];

/** Tries an insert, an update or a delete through the grants of its table. */
export class GrantWrites {
  readonly #policies: UserPolicies;
  readonly #rows: RowAccess;
  readonly #work: UnitOfWork;
  readonly #checks: RowChecks;

  constructor(policies: UserPolicies, rows: RowAccess, work: UnitOfWork) {
    this.#policies = policies;
    this.#rows = rows;
    this.#work = work;
    this.#checks = new RowChecks(policies, rows, work);
  }

  /** Gives what the grants came to, and why the write is refused if it is. */
  async attempt(table: TableSchema, operation: WriteOperation, row: Row): Promise<Result> {
    const grants = this.#policies.set.grants(table.name, operation);
    const write = new PendingWrite(table, operation, grants);
    write.key = keyOf(table, row);
    const run = { insert: this.#insert, update: this.#update, delete: this.#delete }[operation];
    return [write, grants.length > 0 ? await run.call(this, write, row) : NO_GRANT];
  }

  async exists(table: TableSchema, key: Key): Promise<boolean> {
    const [found] = await this.#checks.ask(table, key, [constant(true)]);
    return found !== undefined;
  }

  async #delete(write: PendingWrite): Outcome {
    const { table, key, grants } = write;
    if (!key) return NO_KEY;
    const { held } = await this.#checks.askBefore(write, key, { lock: 'UPDATE' });
    if (held.length === 0) return noneHolds(grants);
    const passing = await this.#checks.passingChecks(write, key, held);
    write.note(held, 'check');
    write.note(passing, 'allowed');
    if (passing.length === 0) {
      write.offerMessages(held);
      return failsCheck(held, grants);
    }
    await this.#rows.write(table, 'delete', key);
    return undefined;
  }

  async #update(write: PendingWrite, row: Row): Outcome {
    const { table, key, grants: all } = write;
    if (!key) return NO_KEY;
    const lists = (grant: Grant, column: string): boolean =>
      mayUpdate(this.#policies.set.given, table.name, grant, column);
    const sent = Object.keys(row).filter((column) => !Object.hasOwn(key, column));
    const compared = sent.filter((column) => Object.hasOwn(table.columns, column));
    // Whether the outcome depends on this column having really changed, and not only being sent.
    const mattersIfChanged = (column: string): boolean =>
      all.some((grant) => !lists(grant, column) || Object.hasOwn(grant.set ?? {}, column)) ||
      this.#foreignKeys(table, [column], all).length > 0;

    const asksRead = sent.some(mattersIfChanged);
    const { held, basis } = await this.#checks.askBefore(write, key, {
      columns: compared,
      asksRead,
    });
    const serverValues = this.#serverValues(write, held);
    if (serverValues.size === 0) return noneHolds(all);

    // To someone who may not read the row, "unchanged" would confirm a guess.
    const isReadable = !asksRead || write.isReadable;
    const types = this.#work.sql.knownTypes!.columns[table.name]!;
    const isUnchanged = (column: string): boolean =>
      compared.includes(column) && isStoredAlike(types[column]!, write.old![column], row[column]);
    const changed = sent.filter((column) => !isReadable || !isUnchanged(column));
    return this.#tryUpdates(write, { key, row, changed, isReadable, lists }, serverValues, basis!);
  }

  /**
   * An update gets the `set` values of the grants that allow it, but which grants do is known only
   * after the write. So if their values differ, it is tried with all grants, then with those that
   * held, and then with each set of values alone.
   */
  async #tryUpdates(
    write: PendingWrite,
    change: Change,
    serverValues: ServerValuesByGrant,
    basis: Found['basis'],
  ): Outcome {
    const all = write.grants;
    const planFor = (grants: Grant[]): WritePlan | Refusal =>
      planUpdate(change, new Map(grants.map((it) => [it, serverValues.get(it)!])), all);
    const through = (grants: Grant[]): WritePlan[] =>
      [planFor(grants)].flatMap((plan) => ('why' in plan ? [] : plan));
    let first = planUpdate(change, serverValues, all);
    if (!('why' in first) && waysToUpdate(first.grants, serverValues).length > 0) {
      const possible = this.#possible(write, first);
      first = possible.length > 0 ? planFor(possible) : failsAfter(first.grants, all);
    }
    if ('why' in first) return this.#execute(write, first);
    const ways = waysToUpdate(first.grants, serverValues);
    const plans = [first, ...ways.flatMap(through)];
    let refusal: Refusal | undefined;
    for (const plan of plans) {
      const execute = (): Outcome => this.#execute(write, plan, basis);
      if (plan === first ? ways.length === 0 : plan === plans.at(-1)) return execute();
      refusal = await this.#tentatively(execute);
      if (!refusal || refusal.endsTransaction) break;
      if (plan === first && refusal.held) plans.splice(1, 0, ...through(refusal.held));
    }
    return refusal;
  }

  /** The grants that the new values do not rule out. Another's values might break a constraint. */
  #possible(write: PendingWrite, { grants, chosen, row }: WritePlan): Grant[] {
    const { name } = write.table;
    const types = this.#work.sql.knownTypes!.columns[name]!;
    const known = Object.fromEntries(chosen.map((column) => [column, row[column]]));
    const possible = grants.filter(({ rule, after = rule }) =>
      mayHold(this.#policies.condition(name, after), known, types),
    );
    const ruledOut = grants.filter((grant) => !possible.includes(grant));
    write.noteFailedAfterwards(ruledOut);
    write.offerMessages(ruledOut.filter(({ after }) => after !== undefined));
    return possible;
  }

  /** Grants that set different values are tried in their order, since a rule sees the stored row. */
  async #insert(write: PendingWrite, given: Row): Outcome {
    const { table, grants: all } = write;
    const serverValues = this.#serverValues(write, all);
    const ways = waysToInsert(table, given, serverValues);
    let refusal: Refusal | undefined = { why: '`set` gives no value for this user' };
    for (const way of ways) {
      const plan = planInsert(table, given, way, serverValues, all);
      const execute = (): Outcome => this.#execute(write, plan);
      refusal = await (way === ways.at(-1) ? execute() : this.#tentatively(execute));
      if (!refusal || refusal.endsTransaction) break;
    }
    return refusal;
  }

  /** Undoes the write if it is refused. */
  async #tentatively(write: () => Outcome): Outcome {
    // Sent as a check, so that the `DeadlockBreaker` sets its own savepoint before this one.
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
  async #execute(write: PendingWrite, plan: WritePlan | Refusal, basis?: Found['basis']): Outcome {
    if ('why' in plan) {
      write.note(plan.notListing ?? [], 'columns');
      return plan;
    }
    const { table } = write;
    write.key = plan.key;
    const keys = this.#foreignKeys(table, plan.chosen, plan.grants);
    const verdict = await this.#checks
      .write(table, plan, keys, basis)
      .catch((error: unknown) => constraintRefusal(error, table, plan.row, keys));
    if (!verdict) return { why: 'its key is taken', conflicting: plan.row };
    if ('why' in verdict) {
      if (verdict.columns) write.note(plan.grants, 'references');
      return verdict;
    }
    return checkWrittenRow(write, plan, keys, verdict, (grants) =>
      this.#checks.passingChecks(write, plan.key, grants, verdict.row ?? write.old),
    );
  }

  #serverValues(write: PendingWrite, grants: Grant[]): ServerValuesByGrant {
    const serverValues: ServerValuesByGrant = new Map();
    for (const grant of grants) {
      const values = serverValuesOf(grant, this.#policies.auth);
      if (values) serverValues.set(grant, values);
      else write.note([grant], 'set');
    }
    return serverValues;
  }

  /** The keys with one of these columns. One that no grant opts in to is not checked. */
  #foreignKeys(table: TableSchema, columns: string[], grants: Grant[]): ForeignKey[] {
    return this.#policies.set
      .foreignKeys(table.name)
      .filter((key) => key.columns.some((it) => columns.includes(it)))
      .filter((key) => !key.optIn || grants.some((grant) => targetRule(key, grant) !== true));
  }
}
