// Changes to a query that Zero's builder cannot make.
import type { AnyQuery, AST, Condition } from '@rocicorp/zero';
import { astOf, formatOf, hasNotExists, holdsForAllRows } from './ast.ts';
import { both, type Exists, UNSYNCED } from './ruleBuilder.ts';
import type { Untyped } from './untyped.ts';

type Row = Record<string, Untyped>;

/** Zero takes it for the query, as long as none of its methods is called. */
function withParts(query: object, ast: AST, format: unknown): AnyQuery {
  return Object.create(query, { ast: { value: ast }, format: { value: format } });
}

/** The one row of a table that meets a condition. It can only be compiled to SQL. */
export function rowQuery(table: string, where: Condition): AnyQuery {
  return withParts({}, { table, where }, { singular: true, relationships: {} });
}

function mapSubqueries(condition: Condition, change: (exists: Exists) => Condition): Condition {
  if (condition.type === 'simple') return condition;
  if (condition.type === 'correlatedSubquery') return change(condition);
  return { ...condition, conditions: condition.conditions.map((it) => mapSubqueries(it, change)) };
}

function withSubquery(exists: Exists, subquery: AST): Exists {
  return { ...exists, related: { ...exists.related, subquery } };
}

/** An older zero-cache drops the client over a `not(exists())` inside a `scalar` subquery. */
function withoutBadHint(exists: Exists): Exists {
  const { scalar, ...plain } = exists;
  const { where } = exists.related.subquery;
  return scalar && where && hasNotExists(where) ? plain : exists;
}

/** Beside a condition that always holds, an `exists` is there to sync its rows. Flipped, it may not. */
function keepWitnesses(condition: Condition): Condition {
  if (condition.type === 'and') {
    return { ...condition, conditions: condition.conditions.map(keepWitnesses) };
  }
  if (condition.type !== 'or' || !holdsForAllRows(condition, false)) return condition;
  return mapSubqueries(condition, (exists) => ({ ...exists, flip: false }));
}

/** Adds a condition wherever the query meets a table, except inside a rule. */
export function restrict(
  query: AnyQuery,
  filterOf: (table: string) => Condition | undefined,
): AnyQuery {
  const visit = (ast: AST): AST => {
    const own =
      ast.where &&
      mapSubqueries(keepWitnesses(ast.where), (exists) =>
        exists.related.system === UNSYNCED
          ? exists
          : withoutBadHint(withSubquery(exists, visit(exists.related.subquery))),
      );
    const filter = filterOf(ast.table);
    const related = ast.related?.map((it) => ({ ...it, subquery: visit(it.subquery) }));
    return { ...ast, where: filter ? both(own, filter) : own, related };
  };
  return withParts(query, visit(astOf(query)), formatOf(query));
}

/** The condition, with one row kept from all of its subqueries. */
export function blindTo(condition: Condition, table: string, isAnotherRow: Condition): Condition {
  return mapSubqueries(condition, (exists) => {
    const { subquery } = exists.related;
    const inner = subquery.where && blindTo(subquery.where, table, isAnotherRow);
    const where = subquery.table === table ? both(inner, isAnotherRow) : inner;
    return withSubquery(exists, { ...subquery, where });
  });
}

/** Equal for two conditions that compile to the same SQL. */
export function fingerprint(condition: Condition | undefined): string {
  if (!condition) return '';
  if ('conditions' in condition) {
    return `${condition.type}(${condition.conditions.map(fingerprint)})`;
  }
  if (condition.type === 'simple') return JSON.stringify(condition);
  const { correlation, subquery } = condition.related;
  const path = [correlation.parentField, subquery.table, correlation.childField];
  return `${condition.op}(${JSON.stringify(path)}${fingerprint(subquery.where)})`;
}

/** An `exists` along columns that need no relationship. */
export function existsAlong(
  from: readonly string[],
  table: string,
  to: readonly string[],
  where?: Condition,
): Condition {
  const correlation = { parentField: from, childField: to } as Exists['related']['correlation'];
  return {
    type: 'correlatedSubquery',
    op: 'EXISTS',
    related: { correlation, subquery: { table, where } },
  };
}

function rowsIn(result: unknown): Row[] {
  return [result ?? []].flat() as Row[];
}

/** Every row that zero-cache may sync for a query: its result, junctions, and what `exists` finds. */
export async function readSyncedRows(
  query: AnyQuery,
  read: (query: AnyQuery) => Promise<unknown>,
): Promise<{ table: string; row: Row }[]> {
  const withAllParts = (ast: AST): AST => {
    const parts = [...(ast.related ?? [])];
    if (ast.where) mapSubqueries(ast.where, (exists) => (parts.push(exists.related), exists));
    const related = parts
      .filter(({ system }) => system !== UNSYNCED)
      .map(({ correlation, subquery }, at) => ({
        correlation,
        subquery: { ...withAllParts(subquery), alias: `~${at}` },
      }));
    return { ...ast, related };
  };
  const collect = ({ table, related = [] }: AST, result: unknown): { table: string; row: Row }[] =>
    rowsIn(result).flatMap((row) => [
      {
        table,
        row: Object.fromEntries(Object.entries(row).filter(([name]) => !/^~\d+$/.test(name))),
      },
      ...related.flatMap(({ subquery }) => collect(subquery, row[subquery.alias!])),
    ]);
  const ast = withAllParts(astOf(query));
  return collect(ast, await read(withParts({}, ast, { singular: false, relationships: {} })));
}
