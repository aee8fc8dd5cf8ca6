import type { Condition } from '@rocicorp/zero';
import { constant, toCondition } from '../../zero/ast.ts';
import { getAuth } from '../base/context.ts';
import { PermissionError } from '../base/errors.ts';
import type { AnyBuilder } from '../base/keys.ts';
import { currentScope, isOnDevice } from '../base/scope.ts';
import type {
  AnyRule,
  AuthData,
  PartialRule,
  PartialWhere,
  RuleFor,
  TableName,
  TableWhere,
  Where,
} from '../base/types.ts';

const SOURCE = Symbol.for('zerogen.where');

type Tagged = { [SOURCE]?: { table: string | undefined; rule: AnyRule } };

/** A condition that holds on the client and on the server alike. */
export function where<Table extends TableName>(
  table: Table,
  rule: NoInfer<RuleFor<Table>>,
): TableWhere<Table>;
export function where<Table extends TableName>(rule: PartialRule<Table>): PartialWhere<Table>;
export function where(first: string | AnyRule, second?: AnyRule): AnyRule {
  return createWhere(first, second, false);
}

/** A permission: enforced on a server, and always true on a client. */
export function serverWhere<Table extends TableName>(
  table: Table,
  rule: NoInfer<RuleFor<Table>>,
): TableWhere<Table>;
export function serverWhere<Table extends TableName>(rule: PartialRule<Table>): PartialWhere<Table>;
export function serverWhere(first: string | AnyRule, second?: AnyRule): AnyRule {
  return createWhere(first, second, true);
}

/** The function that was given to `where` or `serverWhere`. */
export function getRawWhere<Table extends TableName>(
  condition: Where<Table>,
): Where<Table> | undefined {
  return (condition as Tagged)[SOURCE]?.rule as Where<Table> | undefined;
}

export function tableOfRule(rule: AnyRule): string | undefined {
  return (rule as Tagged | undefined)?.[SOURCE]?.table;
}

function createWhere(
  first: string | AnyRule,
  second: AnyRule | undefined,
  serverOnly: boolean,
): AnyRule {
  const table = typeof first === 'string' ? first : undefined;
  const rule = typeof first === 'string' ? second! : first;
  const condition = (q: AnyBuilder, auth?: AuthData | null): Condition => {
    const scope = currentScope();
    const onDevice = !scope && isOnDevice();
    if (serverOnly && (onDevice || scope?.skipsServerWhere)) return constant(true);
    if (auth === undefined) auth = scope || onDevice ? getAuth() : null;
    return ((serverOnly && scope?.evaluateRule) || evaluateRule)(rule, q, auth, table);
  };
  return Object.assign(condition, { [SOURCE]: { table, rule } });
}

/** A broken rule throws instead of giving "false", which a `not` around it would turn into a yes. */
export function evaluateRule(
  rule: AnyRule,
  q: AnyBuilder,
  auth: AuthData | null,
  table?: string,
): Condition {
  try {
    const result = rule(q, auth);
    const condition = toCondition(result);
    if (condition) return condition;
    // An async rule may reject later, which must not end the process.
    Promise.resolve(result).catch(() => {});
    throw new Error('A rule must return a condition or a boolean, and cannot be async.');
  } catch (cause) {
    throw cause instanceof PermissionError
      ? cause
      : new PermissionError(undefined, { table, cause });
  }
}
