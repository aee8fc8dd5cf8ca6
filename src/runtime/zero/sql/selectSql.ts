import type { AST } from '@rocicorp/zero';
import { quoteName } from '../../drizzle/sqlText.ts';
import type { Relation } from '../conditions/nodes.ts';
import type { ConditionSql, Source } from './conditionSql.ts';
import { fullOrder, startCondition } from './order.ts';

/** Which parts of a result are one row, and which are lists. */
export interface Format {
  singular: boolean;
  relationships: Record<string, Format>;
}

/** The tables and conditions that tie a relation's rows to their parent. */
interface Link {
  from: string[];
  where: string[];
}

/** A statement whose one column, `result`, has the query's rows as JSON text. */
export function selectSql(sql: ConditionSql, ast: AST, format: Format | undefined): string {
  const rows = rowsSql(sql, ast, format, sql.source(ast.table), { from: [], where: [] });
  return `SELECT ${jsonOf(format)}::text AS result FROM (${rows}) found`;
}

function jsonOf(format: Format | undefined): string {
  const row = 'row_to_json(found.*)';
  return format?.singular ? row : `coalesce(json_agg(${row}), '[]')`;
}

function rowsSql(
  sql: ConditionSql,
  ast: AST,
  format: Format | undefined,
  source: Source,
  link: Link,
): string {
  const { schema } = sql.catalog;
  // A relation hides a column of its name, and an earlier relation too.
  const relations = new Map(ast.related?.map((it) => [it.subquery.alias!, it]));
  const fields = [...relations].map(
    ([name, it]) =>
      `(${relationSql(sql, it, format?.relationships[name], source)}) AS ${quoteName(name)}`,
  );
  for (const name of Object.keys(schema.tables[ast.table]!.columns)) {
    if (!relations.has(name)) fields.push(`${sql.selected(source, name)} AS ${quoteName(name)}`);
  }
  const where = [...link.where, sql.where(ast.where, source)];
  if (ast.start) where.push(sql.where(startCondition(ast, sql.catalog), source));
  const order = fullOrder(ast, schema).map(([name, direction]) => {
    // An index gives no order with NULLS FIRST, so it is asked for only where it matters.
    const [way, nulls] = direction === 'asc' ? ['ASC', 'FIRST'] : ['DESC', 'LAST'];
    const { isNullable, kind } = sql.typeOf(source, name);
    const value = kind === 'timetz' ? sql.selected(source, name) : sql.column(source, name);
    return `${value} ${way}${isNullable ? ` NULLS ${nulls}` : ''}`;
  });
  const limit = format?.singular ? Math.min(ast.limit ?? 1, 1) : ast.limit;
  return [
    `SELECT ${fields.join(', ')} FROM ${[...link.from, source.from].join(', ')}`,
    `WHERE ${where.join(' AND ')} ORDER BY ${order.join(', ')}`,
    ...(limit === undefined ? [] : [`LIMIT ${sql.parameter(String(limit))}::text::bigint`]),
  ].join(' ');
}

function relationSql(
  sql: ConditionSql,
  first: Relation,
  format: Format | undefined,
  parent: Source,
): string {
  let [relation, source] = [first, sql.source(first.subquery.table)];
  const link: Link = { from: [], where: [sql.join(first, parent, source)] };
  if (first.hidden) {
    const junction = source;
    relation = first.subquery.related![0]!;
    source = sql.source(relation.subquery.table);
    link.from.push(junction.from);
    link.where.push(
      sql.where(first.subquery.where, junction),
      sql.join(relation, junction, source),
    );
  }
  return `SELECT ${jsonOf(format)} FROM (${rowsSql(sql, relation.subquery, format, source, link)}) found`;
}
