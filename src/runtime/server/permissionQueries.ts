import type { AnyQuery } from '@rocicorp/zero';
import { PermissionError } from '../core/base/errors.ts';
import { matchesKey, ownValue } from '../core/base/keys.ts';
import { ALLOWED_ON_SERVER, LIVE_PERMISSION, ruleQuery } from '../core/rules/permissionQuery.ts';
import { tableQuery } from '../core/queries/zql.ts';
import { policyQuestion } from '../core/client/policyQuestion.ts';
import { enterScope } from '../core/base/scope.ts';
import { ApplicationError } from '../zero/serverApi.ts';
import type { ColumnType } from '../zero/conditions/columnType.ts';
import { compareColumn, constant } from '../zero/conditions/nodes.ts';
import { normalForm } from '../zero/conditions/normalForm.ts';
import { Simplifier } from '../zero/conditions/simplify.ts';
import type { Untyped } from '../zero/untyped.ts';
import { passesAsAdmin } from './olderRules/adminRole.ts';
import { answerFromRule } from './olderRules/answerFromRule.ts';
import { evaluateAndMark } from './policies/policySet.ts';
import type { ServerScope } from './runtime.ts';

const MAX_COMPARISONS = 1000;

/** The server's half of `usePermission`. */
export async function answerPermission(
  scope: ServerScope,
  name: string,
  request: unknown,
): Promise<AnyQuery> {
  const { runtime, authData = null } = scope;
  const operation = ownValue(request, 'operation') ?? 'update';
  if (typeof operation !== 'string' || operation === 'read' || operation === 'insert') {
    throw new PermissionError();
  }
  sendNormalForms(scope, request);
  if (scope.userPolicies) return answerFromPolicy(scope, name, { ...Object(request), operation });
  const isAdmin = passesAsAdmin(runtime, authData, 'queries');
  return answerFromRule(scope, runtime.options.models, { name, request, operation, isAdmin });
}

/**
 * The live query syncs the row and what its rule relies on, as far as the user may read them, so
 * that the client can follow changes. The verdict covers what the client cannot see.
 */
async function answerFromPolicy(
  scope: ServerScope,
  name: string,
  request: unknown,
): Promise<AnyQuery> {
  const { runtime, schema, authData = null } = scope;
  const question = policyQuestion(scope, runtime.options.models, Object(request));
  if (!question) throw new PermissionError();
  const { table, key, rule } = question;
  const rows = tableQuery(schema, table);
  // With Zero's own builder, the rule's subqueries are the query's own, and get `read` added.
  const asSeen = (orAnyRow: boolean): AnyQuery =>
    enterScope({ ...scope, evaluateRule: evaluateAndMark }, () =>
      rows
        .where((q: Untyped) =>
          q.and(
            matchesKey(q, key),
            q.or(evaluateAndMark(rule, q, authData, table), constant(orAnyRow)),
          ),
        )
        .one(),
    );
  if (name === LIVE_PERMISSION) return asSeen(true);
  const canJudge = ownValue(request, 'canJudge');
  const isAllowed = await scope.read(enterScope(scope, () => ruleQuery(scope, table, key, rule)));
  // A client that got no policies takes any failure for a no.
  if (canJudge === undefined && !isAllowed) throw new PermissionError(undefined, { table });
  if (isAllowed && canJudge !== undefined && !(canJudge && (await scope.read(asSeen(false))))) {
    throw new PermissionAnswer(ALLOWED_ON_SERVER);
  }
  return rows.limit(0);
}

/** A client lacks the column types, so it asks for the normal forms of the rule's comparisons. */
function sendNormalForms({ runtime, schema }: ServerScope, request: unknown): void {
  const asked = ownValue(request, 'compares');
  if (!Array.isArray(asked)) return;
  let differs = false;
  const forms = asked.slice(0, MAX_COMPARISONS).map((text) => {
    const [table, column, op, value] = JSON.parse(text);
    const written = new Simplifier(schema).rule(compareColumn(column, op, value));
    if (!Object.hasOwn(schema.tables, table) || written.type !== 'simple') {
      throw new PermissionError();
    }
    const type = ownValue(runtime.sql.knownTypes?.columns[table], column) as ColumnType | undefined;
    // A time may come from the clock, for which a client would have to ask without end.
    const isTimestamp = type?.kind.startsWith('timestamp');
    const form = isTimestamp ? written : normalForm(written, schema.tables[table]!, type);
    differs ||= form !== written || written.left.type !== 'column';
    return [text, form];
  });
  if (differs) throw new PermissionAnswer({ normalForms: forms });
}

/** An error is the only way to tell a client something without syncing a row. */
export class PermissionAnswer extends ApplicationError {
  constructor(details: unknown) {
    super('Not a fault: this is an answer for usePermission.', { details: details as Untyped });
  }
}
