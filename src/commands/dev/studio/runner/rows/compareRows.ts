import type { AST } from '@rocicorp/zero';
import { isStorableText } from '../../../../../runtime/zero/conditions/values.ts';
import type { EngineSql, QueryPart } from '../../../../../runtime/zero/engine/engineSql.ts';
import { type Compared, PAGE_SIZE, type RowChoice } from '../../protocol/jobs.ts';
import { type CellColumn, cellsSql, columnsOf, failsZeroSql, toCells } from './cells.ts';
import { type Database, reading } from './reading.ts';

/**
 * One page of a table's rows, and who has each. `parts` has, for each user, the queries that give
 * them rows of the table. Postgres counts, filters and sorts, so only the page is ever in memory.
 */
export async function compareRows(
  database: Database,
  table: string,
  parts: QueryPart[][],
  choice: RowChoice,
): Promise<Omit<Compared, 'failures'>> {
  const columns = columnsOf(database.catalog.columns[table]!);
  const risky = columns.filter((it) => failsZeroSql('t', it));
  const [{ summary, page }] = await reading(database, (ask) =>
    ask((sql) => comparisonSql(sql, table, parts, choice)),
  );
  const { failing, ...counts } = JSON.parse(summary);
  return {
    table,
    ...counts,
    failing: risky.flatMap(({ name }, at) =>
      failing[at] > 0 ? [{ column: name, count: failing[at] }] : [],
    ),
    rows: JSON.parse(page).map(([sides, row]: [number, string]) => ({
      row: toCells(columns, row),
      seenBy: parts.map((_, side) => Boolean(sides & (1 << side))),
    })),
  };
}

function comparisonSql(
  sql: EngineSql,
  table: string,
  parts: QueryPart[][],
  { show, filter, sort, offset }: RowChoice,
): string {
  const source = sql.source(table);
  const { alias, from } = source;
  const columns = columnsOf(sql.catalog.columns[table]!);
  // Each user is one bit of `sides`. Grouping, unlike a join of two lists, is never quadratic.
  const lists = parts.flatMap((own, side) => own.map((part) => [part, 1 << side] as const));
  const whole: QueryPart = { ast: show === 'all' ? { table } : { table, limit: 0 } };
  const marks = [...lists, [whole, 0] as const].map(
    ([part, bit]) =>
      `SELECT zerogen_table, zerogen_row, ${bit} AS side FROM (${sql.rows(part)}) found`,
  );
  const joined = `marked JOIN ${from}
    ON ${alias}.ctid = marked.zerogen_row AND ${alias}.tableoid = marked.zerogen_table`;
  const differs = `marked.sides NOT IN (0, ${2 ** parts.length - 1})`;
  const matches = [
    show === 'different' ? differs : 'TRUE',
    ...filterSql(sql, alias, columns, filter),
  ];
  const count = (condition: string): string => `count(*) FILTER (WHERE ${condition})`;
  const seen = parts.map((_, side) => count(`marked.sides & ${1 << side} > 0`));
  const failing = columns
    .flatMap((it) => failsZeroSql(alias, it) ?? [])
    .map((it) => count(`marked.sides > 0 AND ${it}`));
  const isSortable = sort && columns.some(({ name }) => name === sort.column);
  const order: AST = { table, orderBy: isSortable ? [[sort.column, sort.direction]] : [] };

  // When rows have gone, a page past the end becomes the last one.
  return `WITH marked AS MATERIALIZED (
      SELECT zerogen_table, zerogen_row, bit_or(side) AS sides
      FROM (${marks.join(' UNION ALL ')}) marks GROUP BY 1, 2),
    counted AS (
      SELECT (SELECT count(*) FROM ${from}) AS all, ARRAY[${seen.join(', ')}]::bigint[] AS seen,
        ${count(differs)} AS different, ${count(matches.join(' AND '))} AS matching,
        ARRAY[${failing.join(', ')}]::bigint[] AS failing FROM ${joined}),
    summary AS (
      SELECT *, least(${offset}, greatest(matching - 1, 0) / ${PAGE_SIZE} * ${PAGE_SIZE}) AS offset
      FROM counted)
    SELECT (SELECT to_json(summary.*)::text FROM summary) AS summary, to_json(ARRAY(
      SELECT json_build_array(zerogen_sides, ${cellsSql(alias, columns)}) FROM (
        SELECT marked.sides AS zerogen_sides, ${alias}.* FROM ${joined} WHERE ${matches.join(' AND ')}
        ORDER BY ${sql.order(order, source)} LIMIT ${PAGE_SIZE} OFFSET (SELECT summary.offset FROM summary)
      ) ${alias} ORDER BY ${sql.order(order, source)}))::text AS page`;
}

/** A row must hold each word, in any case. `column=value` asks for the whole of one value. */
function filterSql(sql: EngineSql, alias: string, columns: CellColumn[], filter: string): string[] {
  if (!isStorableText(filter)) return ['FALSE'];
  const words = filter.match(/(?:[^\s"]|"[^"]*"?)+/g) ?? [];
  const texts = columns.map((it) => `${alias}.${it.sql}::text COLLATE "default"`);
  const rowText = `lower(array_to_string(ARRAY[${texts.join(', ')}], chr(10)))`;
  return words.map((quoted) => {
    const word = quoted.replaceAll('"', '');
    const column = columns.find(({ name }) => word.startsWith(`${name}=`));
    if (!column) return `strpos(${rowText}, lower(${sql.parameter(word)}::text)) > 0`;
    const value = sql.parameter(word.slice(column.name.length + 1));
    return `coalesce(${alias}.${column.sql}::text, 'null') = ${value}::text`;
  });
}
