// From the query that an app's function built to the one that zero-cache is to run.
import { setTimeout as sleep } from 'node:timers/promises';
import type { AnyQuery, AST, Condition, Schema, TableSchema } from '@rocicorp/zero';
import { astOf } from '../../zero/ast.ts';
import type { ColumnsByTable } from '../../zero/conditions/columnType.ts';
import { withNullLikeValues } from '../../zero/conditions/nullLikeValues.ts';
import { leavesOf, mapComparisons, UNSYNCED } from '../../zero/conditions/nodes.ts';
import { needsColumnType, normalForm } from '../../zero/conditions/normalForm.ts';
import { queryProblem } from '../../zero/conditions/queryProblem.ts';
import { RULE, type RuleComparison, withoutMark } from '../../zero/conditions/ruleMarks.ts';
import { simplifyQuery } from '../../zero/conditions/simplify.ts';
import { withAst } from '../../zero/rewrite.ts';
import type { ZeroSql } from '../../zero/sql.ts';
import { type Database, onAnyConnection } from '../database/connect.ts';
import { markInternal, ValidationError } from '../errors/clientErrors.ts';
import type { UserPolicies } from './policySet.ts';
import { isUnchecked } from './uncheckedQuery.ts';

interface Server {
  database: Database;
  sql: ZeroSql;
}

interface Caller {
  runtime: Server;
  schema: Schema;
  userPolicies: UserPolicies | undefined;
}

interface Compiled {
  runtime: Server;
  tables: string[];
  /** The `read` rules of those tables, as they were for the user. */
  rules: string | undefined;
  ast: AST;
}

const COLUMN_TYPES_WAIT_MS = 3000;

/** Zero gives the same AST for a query that is built alike, so its last result may serve again. */
const compiled = new WeakMap<AST, Compiled>();

/** A promise only if a rule needs the column types, and they are yet to be read. */
export function toSyncedQuery(caller: Caller, query: AnyQuery): AnyQuery | Promise<AnyQuery> {
  const { runtime, schema } = caller;
  const userPolicies = isUnchecked(query) ? undefined : caller.userPolicies;
  const given = astOf(query);
  const last = compiled.get(given);
  if (last?.runtime === runtime && last.rules === userPolicies?.readRulesText(last.tables)) {
    return withAst(query, last.ast, schema);
  }

  const own = simplifyQuery(given, schema);
  const known = runtime.sql.knownTypes?.columns;
  const restricted = userPolicies?.restrictSynced(own, known) ?? own;
  let needsTypes = false;

  const normalize = (ast: AST, columns: ColumnsByTable | undefined): AST => {
    const where =
      ast.where &&
      mapComparisons(ast.where, ast.table, (comparison, table) => {
        if (!columns) needsTypes ||= needsColumnType(comparison);
        return forZeroCache(comparison, schema.tables[table]!, columns?.[table]);
      });
    const related = ast.related?.map((it) => ({
      ...it,
      subquery: normalize(it.subquery, columns),
    }));
    return { ...ast, where, related };
  };
  const finish = (ast: AST, columns: ColumnsByTable | undefined): AnyQuery => {
    const problem = queryProblem(ast, schema);
    if (problem) throw new ValidationError([{ message: problem }]);
    if (columns) {
      const tables = tablesOutsideRules(own);
      compiled.set(given, { runtime, tables, rules: userPolicies?.readRulesText(tables), ast });
    }
    return withAst(query, ast, schema);
  };

  const normal = normalize(restricted, known);
  if (!needsTypes) return finish(normal, known);
  return readColumnTypes(runtime).then((columns) =>
    finish(normalize(restricted, columns), columns),
  );
}

/** The tables that a query meets outside its rules. */
function tablesOutsideRules({ table, where, related = [] }: AST): string[] {
  const joins = leavesOf(where).flatMap((it) => (it.type === 'simple' ? [] : [it.related]));
  const own = [...related, ...joins].filter(({ system }) => system !== UNSYNCED);
  return [table, ...own.flatMap(({ subquery }) => tablesOutsideRules(subquery))];
}

function forZeroCache(
  comparison: RuleComparison,
  table: TableSchema,
  types: ColumnsByTable[string] | undefined,
): Condition {
  if (!comparison[RULE] || comparison.left.type !== 'column') return comparison;
  const type = types?.[comparison.left.name];
  return mapComparisons(normalForm(comparison, table, type), table.name, (part) =>
    withNullLikeValues(withoutMark(part), type?.kind),
  );
}

/** Most queries are right without the types, so they do not fail while the database is down. */
export async function readColumnTypesIfPossible(runtime: Server): Promise<void> {
  const limit = sleep(COLUMN_TYPES_WAIT_MS, null, { ref: false });
  await Promise.race([readColumnTypes(runtime), limit]).catch(() => {});
}

async function readColumnTypes({ database, sql }: Server): Promise<ColumnsByTable> {
  const types = await onAnyConnection(database, (from) => sql.columnTypes(from)).catch(
    markInternal,
  );
  return types.columns;
}
