import type { TableSchema } from '@rocicorp/zero';
import { type Key, keyOf } from '../../core/base/keys.ts';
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
  NO_KEY,
  noneHolds,
  notListed,
  policyDenial,
  type Refusal,
  unreadable,
} from './denial.ts';
import type { ForeignKey } from './foreignKeys.ts';
import type { UserPolicies } from './policySet.ts';
import { RowChecks } from './rowChecks.ts';
import { hasRequired, isDefault, isSame } from './values.ts';

/** One write, as the grants that may allow it see it. */
interface Write {
  table: TableSchema;
  operation: 'insert' | 'update';
  key: Key;
  row: Row;
  grants: Grant[];
  /** The columns that the user chose to change, and those that a grant set. */
  chosen: string[];
  stamped: string[];
  covers(grant: Grant, column: string): boolean;
  /** Whether the user may know which values differ. */
  isReadable: boolean;
}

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
    const refusal = await (operation === 'upsert'
      ? this.#upsert(table, row)
      : this.#try(table, operation, row));
    if (refusal) throw refusal;
  }

  async #try(table: TableSchema, operation: WriteOperation, row: Row): Promise<Error | undefined> {
    const { set } = this.#policies;
    const grants = set.grants(table.name, operation);
    const run = { insert: this.#insert, update: this.#update, delete: this.#delete }[operation];
    const refusal =
      grants.length > 0
        ? await run.call(this, table, row, grants)
        : { why: 'there is no grant for it' };
    return refusal && policyDenial(set, table, operation, refusal);
  }

  async #upsert(table: TableSchema, given: Row): Promise<Error | undefined> {
    const stamps = certainStamps(
      this.#policies.set.grants(table.name, 'insert'),
      this.#policies.auth,
    );
    const key = keyOf(table, { ...given, ...stamps });
    const [exists] = key ? await this.#checks.ask(table, key, [constant(true)]) : [];
    if (exists) return this.#try(table, 'update', { ...given, ...key });
    const denial = await this.#try(table, 'insert', given);
    if (denial && key && this.#rows.wasTaken(table, key)) {
      await this.#rows.startOverIfCreated(table, key);
    }
    return denial;
  }

  async #delete(table: TableSchema, row: Row, grants: Grant[]): Promise<Refusal | undefined> {
    const key = keyOf(table, row);
    if (!key) return NO_KEY;
    const conditions = grants.map(({ rule }) => this.#policies.condition(table.name, rule));
    if (!(await this.#checks.ask(table, key, conditions)).some(Boolean)) return noneHolds(grants);
    await this.#rows.write(table, 'delete', key);
    return undefined;
  }

  async #update(table: TableSchema, row: Row, all: Grant[]): Promise<Refusal | undefined> {
    const key = keyOf(table, row);
    if (!key) return NO_KEY;
    const policies = this.#policies;
    const lists = (grant: Grant, column: string): boolean =>
      mayUpdate(policies.set.given, table.name, grant, column);
    const sent = Object.keys(row).filter((column) => !Object.hasOwn(key, column));
    const compared = sent.filter((column) => Object.hasOwn(table.columns, column));
    const isInDoubt = (column: string): boolean =>
      !all.every((grant) => lists(grant, column)) || this.#foreignKeys(table, [column]).length > 0;

    const conditions = all.map(({ rule }) => policies.condition(table.name, rule));
    if (sent.some(isInDoubt)) conditions.push(policies.read(table.name));
    const answers = await this.#checks.ask(table, key, conditions, compared);
    const stamps = new Map(
      all.map((grant, at) => [grant, answers[at] && stampsOf(grant, policies.auth)]),
    );
    const passing = all.filter((grant) => stamps.get(grant));
    if (passing.length === 0) return noneHolds(all);

    // To someone who may not read the row, "unchanged" would confirm a guess.
    const isReadable = answers.length === all.length || answers.at(-1) !== undefined;
    const old = answers.find(Boolean)!;
    const changed = sent.filter((column) => !isReadable || !isSame(old[column], row[column]));
    const sets = (grant: Grant, column: string): boolean =>
      Object.hasOwn(stamps.get(grant)!, column);
    const used = passing.filter((grant) =>
      changed.some((it) => lists(grant, it) || sets(grant, it)),
    );
    const grants = used.length > 0 ? used : passing;
    const stampedRow: Row = Object.assign(
      {},
      ...grants.map((grant) => stamps.get(grant)).reverse(),
    );
    const stamped = Object.keys(stampedRow).filter((column) => !Object.hasOwn(key, column));
    const chosen = changed.filter((column) => !stamped.includes(column));

    const shut = chosen.filter((column) => !grants.some((grant) => lists(grant, column)));
    if (shut.length > 0) return notListed(shut, passing, all, isReadable);
    // An unchanged value is left out, since writing it back could round it.
    const values = Object.fromEntries(chosen.map((column) => [column, row[column]]));
    const covers = (grant: Grant, column: string): boolean =>
      (stamped.includes(column) ? sets : lists)(grant, column);
    const written = { ...values, ...stampedRow, ...key };
    return this.#carryOut(
      {
        table,
        operation: 'update',
        key,
        row: written,
        grants,
        chosen,
        stamped,
        covers,
        isReadable,
      },
      all,
    );
  }

  /** Grants that set different values are tried in their order, since a rule sees the stored row. */
  async #insert(table: TableSchema, given: Row, all: Grant[]): Promise<Refusal | undefined> {
    const stamps = all.map((grant) => stampsOf(grant, this.#policies.auth));
    const ways = stamps.filter(
      (it, at): it is Row => !!it && stamps.findIndex((other) => isSame(it, other)) === at,
    );
    const whole = ways.filter((way) => hasRequired(table, { ...given, ...way }));
    const tried = whole.length > 0 ? whole : ways.slice(0, 1);
    const { transaction } = this.#work;
    let refusal: Refusal | undefined = { why: '`set` gives no value for this user' };
    for (const [at, way] of tried.entries()) {
      const isLast = at === tried.length - 1;
      if (!isLast) await transaction.as('write').query('SAVEPOINT zerogen_grant', []);
      refusal = await this.#insertWith(table, given, way, all, stamps);
      if (!refusal || isLast || refusal.endsTransaction) break;
      await transaction.as('write').query('ROLLBACK TO SAVEPOINT zerogen_grant', []);
    }
    return refusal;
  }

  async #insertWith(
    table: TableSchema,
    given: Row,
    way: Row,
    all: Grant[],
    stamps: (Row | undefined)[],
  ): Promise<Refusal | undefined> {
    const row = { ...given, ...way };
    const key = keyOf(table, row);
    if (!key) return NO_KEY;
    const grants = all.filter((_, at) => stamps[at] && isSame({ ...row, ...stamps[at] }, row));
    const stamped = Object.keys(way);
    const covers = ({ columns, set = {} }: Grant, column: string): boolean =>
      Object.hasOwn(set, column) ||
      (!stamped.includes(column) &&
        (Object.hasOwn(key, column) || (columns?.includes(column) ?? true)));
    const isOpen = (column: string): boolean => grants.every((grant) => covers(grant, column));
    for (const column of Object.keys(given)) {
      const isLeftOut =
        !stamped.includes(column) && !isOpen(column) && isDefault(table, column, row[column]);
      if (isLeftOut) delete row[column];
    }
    const chosen = Object.keys(row).filter((column) => !stamped.includes(column));
    const shut = chosen.filter((column) => !grants.some((grant) => covers(grant, column)));
    if (shut.length > 0) return notListed(shut, grants, all, true);
    return this.#carryOut(
      { table, operation: 'insert', key, row, grants, chosen, stamped, covers, isReadable: true },
      all,
    );
  }

  /** Writes the row, and checks what must hold of it afterwards. */
  async #carryOut(write: Write, all: Grant[]): Promise<Refusal | undefined> {
    const { table, operation, key, row, grants, chosen, stamped, covers } = write;
    const keys = this.#foreignKeys(table, chosen);
    try {
      await this.#rows.write(table, operation, row);
    } catch (error) {
      return constraintRefusal(error, table, keys);
    }
    const isInsert = operation === 'insert';
    if (isInsert && this.#rows.wasTaken(table, key)) return { why: 'its key is taken' };

    const { held, mayReference } = await this.#checks.after(table, key, grants, keys, isInsert);
    const isRefused = (foreignKey: ForeignKey, among: Grant[]): boolean =>
      !among.some(
        (grant) =>
          mayReference(foreignKey, grant) && foreignKey.columns.some((it) => covers(grant, it)),
      );
    // First, since a missing target has failed the statement before any rule could be asked.
    const hidden = keys.find((foreignKey) => isRefused(foreignKey, grants));
    if (hidden) return unreadable(hidden);
    if (held.length === 0) return failsAfter(grants, all);
    const shut = [...chosen, ...stamped].filter(
      (column) => !held.some((grant) => covers(grant, column)),
    );
    if (shut.length > 0) return notListed(shut, held, all, write.isReadable);
    const refused = keys.find((foreignKey) => isRefused(foreignKey, held));
    return refused && unreadable(refused);
  }

  #foreignKeys(table: TableSchema, columns: string[]): ForeignKey[] {
    return this.#policies.set
      .foreignKeys(table.name)
      .filter((key) => key.columns.some((it) => columns.includes(it)));
  }
}
