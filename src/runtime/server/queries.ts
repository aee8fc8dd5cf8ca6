import type { AnyQuery, AST, Condition, ReadonlyJSONValue, Schema } from '@rocicorp/zero';
import { handleQueryRequest, type QueryResponse } from '@rocicorp/zero/server';
import { LIVE_PERMISSION, PERMISSION_VERDICT } from '../core/rules/permissionQuery.ts';
import { enterScope } from '../core/base/scope.ts';
import type { AuthData } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { astOf } from '../core/queries/zql.ts';
import { toClientError, unknownName, ValidationError } from './errors/clientErrors.ts';
import { answerPermission } from './permissionQueries.ts';
import { startReport } from './report.ts';
import { findByWireName, passesAsAdmin, type Runtime, serverScope, userIDOf } from './runtime.ts';

export function handleQueries(
  runtime: Runtime,
  authData: AuthData | null,
  body: ReadonlyJSONValue,
): Promise<QueryResponse> {
  return handleQueryRequest({
    schema: runtime.options.schema,
    body,
    query: {},
    userID: userIDOf(runtime, authData),
    logLevel: 'error',
    // Zero awaits the handler, though its type does not say so.
    handler: (name, params) =>
      buildSyncedQuery(runtime, name, params, authData).catch((error: unknown) => {
        throw toClientError(error);
      }) as Untyped,
  });
}

/** The query that zero-cache is to run when this user asks for this name. */
export async function buildSyncedQuery(
  runtime: Runtime,
  name: string,
  params: unknown,
  authData: AuthData | null,
): Promise<AnyQuery> {
  const report = startReport(runtime, 'query', name.replaceAll('|', '.'), authData);
  try {
    const query = await build(runtime, name, params, authData);
    checkColumns(runtime.options.schema, astOf(query));
    report.end('ok');
    return query;
  } catch (error) {
    report.fail(error);
    throw error;
  }
}

async function build(
  runtime: Runtime,
  name: string,
  params: unknown,
  authData: AuthData | null,
): Promise<AnyQuery> {
  const { validateQuery, adminBypassesServerWhere } = runtime.options;
  const query = findByWireName(runtime.queries, name);
  if (!query && name !== LIVE_PERMISSION && name !== PERMISSION_VERDICT) {
    throw unknownName('query', name);
  }
  const scope = serverScope(runtime, authData);
  const queryName = query?.queryName ?? name;
  await enterScope(scope, () => validateQuery?.({ authData, queryName, params }));
  if (!query) return enterScope(scope, () => answerPermission(scope, name, params));

  const skipsServerWhere =
    adminBypassesServerWhere === true && passesAsAdmin(runtime, authData, 'queries');
  return enterScope({ ...scope, skipsServerWhere }, () =>
    query.fn({ args: params, ctx: authData }),
  );
}

/** Zero fails the whole request over one unknown column, such as a bad `orderBy` parameter. */
function checkColumns(schema: Schema, ast: AST): void {
  const checkColumn = (name: string): void => {
    if (Object.hasOwn(schema.tables[ast.table]!.columns, name)) return;
    throw new ValidationError([{ message: `Unknown column "${name}"` }]);
  };
  const checkCondition = (condition: Condition): void => {
    if (condition.type === 'correlatedSubquery') checkColumns(schema, condition.related.subquery);
    else if (condition.type !== 'simple') condition.conditions.forEach(checkCondition);
    else if (condition.left.type === 'column') checkColumn(condition.left.name);
  };
  if (ast.where) checkCondition(ast.where);
  for (const [name] of ast.orderBy ?? []) checkColumn(name);
  Object.keys(ast.start?.row ?? {}).forEach(checkColumn);
  for (const { subquery } of ast.related ?? []) checkColumns(schema, subquery);
}
