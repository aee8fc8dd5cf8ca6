import type { TableSchema } from '@rocicorp/zero';
import type { Crud, Operation, Rules } from '../../core/base/crud.ts';
import { PermissionError } from '../../core/base/errors.ts';
import { type Key, keyOf, ownValue } from '../../core/base/keys.ts';
import type { Scope } from '../../core/base/scope.ts';
import { misreadHandlerError } from '../../core/olderRules/misread.ts';
import { writeCrud } from '../../core/mutations/transaction.ts';
import type { AnyRule, MutatorContext } from '../../core/base/types.ts';
import { requireRulesOf } from '../../core/olderRules/rules.ts';
import { tableOfRule } from '../../core/rules/where.ts';
import { requireTable } from '../checks/crudWrites.ts';
import { denial } from '../checks/rowAccess.ts';
import type { UnitOfWork } from '../work/unitOfWork.ts';
import { RuleChecks } from './ruleChecks.ts';

const RULE_WITHOUT_TABLE =
  "ctx.can needs a rule that names its table, as in serverWhere('issue', ...).";

/**
 * Enforces `mutations(table, rule)` and `ctx.can`: decides which checks one mutation needs, and
 * when.
 */
export class Guard {
  /** Every write of the mutation must go through it, so that it sees which rows are new. */
  readonly rows: RuleChecks;
  readonly #scope: Scope;
  readonly #work: UnitOfWork;
  readonly #isAdmin: boolean;
  #passedChecks = 0;

  constructor(scope: Scope, work: UnitOfWork, mutation: string, isAdmin: boolean) {
    this.rows = new RuleChecks(scope, work, mutation);
    this.#scope = scope;
    this.#work = work;
    this.#isAdmin = isAdmin;
  }

  async can(rule: AnyRule, row: unknown): Promise<void> {
    const name = tableOfRule(rule);
    if (!name) throw new PermissionError(undefined, { cause: new Error(RULE_WITHOUT_TABLE) });
    const table = requireTable(this.#scope, name);
    const key = keyOf(table, row);
    if (!key) throw denial(table);
    if (!this.#isAdmin) await this.rows.require(table, key, rule);
    this.#passedChecks++;
  }

  /** A generated write is checked afterwards too, and its hook must wait for that. */
  crud(crud: Crud, table: TableSchema, ctx: MutatorContext, args: unknown): Promise<unknown> {
    const work = this.#work;
    const write = (): Promise<unknown> => this.#crud(crud, table, ctx, args);
    const holdsHook = !crud.handler && work.hooks.has(crud.table);
    return holdsHook ? work.serialize(() => work.hooks.runAfter(write)) : write();
  }

  async #crud(
    crud: Crud,
    table: TableSchema,
    ctx: MutatorContext,
    args: unknown,
  ): Promise<unknown> {
    const { operation, handler } = crud;
    requireRulesOf(crud.table, crud.rules);
    // Only an app with policies can give handlers in the place of rules.
    const misread = this.#scope.policies && misreadHandlerError(crud);
    if (misread) throw new PermissionError(undefined, { table: table.name, cause: misread });
    if (!hasRule(crud)) throw denial(table);
    const write = (as = operation): unknown =>
      writeCrud({ ...crud, operation: as }, table, ctx, args);

    if (handler && !carriesKey(table, operation, args)) {
      const before = this.#passedChecks;
      const result = await write();
      if (this.#passedChecks > before) return result;
      const cause = new Error(`This ${operation} got no primary key, so it must await ctx.can.`);
      throw new PermissionError(undefined, { table: table.name, cause });
    }
    const key = keyOf(table, args);
    if (!key) throw denial(table);
    if (!this.#isAdmin) return this.#checkedWrite(crud, table, key, write);
    // An upsert must not let an admin insert or update where that operation has no rule.
    const hasOneBranchOnly = operation === 'upsert' && !(crud.rules.insert && crud.rules.before);
    if (!hasOneBranchOnly) return write();
    return this.#checkedWrite({ ...crud, rules: alwaysPassing(crud.rules) }, table, key, write);
  }

  async #checkedWrite(
    { operation, handler, rules }: Crud,
    table: TableSchema,
    key: Key,
    write: (as?: Operation) => unknown,
  ): Promise<unknown> {
    const rows = this.rows;
    if (operation === 'delete') {
      await rows.require(table, key, rules.delete, 'UPDATE');
      return write();
    }

    // With no code of the app's between them, the two checks are the same statement.
    if (operation === 'update' && !handler && rules.before && rules.before === rules.after) {
      return rows.between(table, key, rules.before, write);
    }

    // Hand-written code may write by other means than ctx.tx.mutate, so it never runs on a taken key.
    const exists = handler && operation !== 'update' && (await rows.passes(table, key, () => true));
    const mayExist = operation === 'update' || (operation === 'upsert' && (exists || !handler));
    if (mayExist && (await rows.passes(table, key, rules.before))) {
      const result = await write('update');
      await rows.require(table, key, rules.after);
      return result;
    }

    if (operation === 'update' || exists || !rules.insert) throw denial(table);
    return rows.creating(table, key, rules, write);
  }
}

function alwaysPassing(rules: Rules): Rules {
  const entries = Object.entries(rules).map(([name, rule]) => [name, rule && (() => true)]);
  return Object.fromEntries(entries);
}

function hasRule({ operation, rules }: Crud): boolean {
  const update = rules.before && rules.after;
  const { insert } = rules;
  return Boolean({ insert, upsert: insert ?? update, update, delete: rules.delete }[operation]);
}

/** A key of the wrong type still counts: Postgres would cast it, so it must not dodge the guard. */
function carriesKey(table: TableSchema, operation: Operation, args: unknown): boolean {
  if (typeof args === 'string' || typeof args === 'number') {
    return (operation === 'update' || operation === 'delete') && table.primaryKey.length === 1;
  }
  return table.primaryKey.every((column) => (ownValue(args, column) ?? null) !== null);
}
