import type { AST } from '@rocicorp/zero';
import type { Relation } from '../../../../../runtime/zero/conditions/nodes.ts';
import type { Format } from '../../../../../runtime/zero/engine/engine.ts';
import type { QueryPart } from '../../../../../runtime/zero/engine/engineSql.ts';
import { MORE_ROWS, type ResultTree } from '../../protocol/cells.ts';
import { cellsSql, columnsOf, toCells } from './cells.ts';
import { type Ask, type Database, reading } from './reading.ts';

const MAX_ROWS = 50;
const MAX_RELATED_ROWS = 20;
/** More are read than are shown, since a client sorts by the rows behind a junction. */
const MAX_JUNCTION_ROWS = 1000;

/** A row, under the values that tie it to its parent. */
interface Found {
  parentKey: string;
  /** A junction's row stands for the rows behind it. `rank` is a row's place in its order. */
  items: { rank: number; row: ResultTree }[];
}

/** How many rows a client's view of the query has, and the start of each of its lists. */
export function queryResult(
  database: Database,
  ast: AST,
  format: Format,
): Promise<{ count: number; result: ResultTree }> {
  return reading(database, async (ask) => {
    const [{ count }] = await ask(
      (sql) => `SELECT count(*)::int AS count FROM (${sql.rows({ ast })}) found`,
    );
    const found = await readPart(database, ask, { ast: firstRows(ast, MAX_ROWS) }, format);
    return { count, result: toList(found, format, MAX_ROWS) };
  });
}

/** One statement for each relationship, however many rows have it. */
async function readPart(
  database: Database,
  ask: Ask,
  part: QueryPart,
  format: Format,
): Promise<Found[]> {
  const { ast, from } = part;
  const columns = columnsOf(database.catalog.columns[ast.table]!);
  // Of two `related` with one name, Zero keeps the last.
  const relations = [...new Map(ast.related?.map((it) => [it.subquery.alias!, it])).values()];
  const rows = await ask((sql) => {
    const source = sql.source(ast.table);
    const keys = [
      from?.relation.correlation.childField ?? [],
      ...relations.map(({ correlation }) => correlation.parentField),
    ].map((names) => `json_build_array(${names.map((it) => sql.value(source, it))})::text`);
    return `SELECT ${cellsSql(source.alias, columns)} AS cells, to_json(ARRAY[${keys}])::text AS keys
      FROM (${sql.rows(part)}) ${source.alias} ORDER BY ${sql.order(ast, source)}`;
  });
  if (rows.length === 0) return [];

  const isJunction = Boolean(from?.relation.hidden);
  const formatOf = ({ subquery }: Relation): Format =>
    isJunction ? format : format.relationships[subquery.alias!]!;
  const children: Map<string, Found[]>[] = [];
  for (const relation of relations) {
    const ast = firstRows(
      relation.subquery,
      relation.hidden ? MAX_JUNCTION_ROWS : MAX_RELATED_ROWS,
    );
    const child = { ast, from: { parent: part, relation } };
    const byParent = new Map<string, Found[]>();
    for (const found of await readPart(database, ask, child, formatOf(relation))) {
      if (!byParent.has(found.parentKey)) byParent.set(found.parentKey, []);
      byParent.get(found.parentKey)!.push(found);
    }
    children.push(byParent);
  }

  return rows.map(({ cells, keys }, rank) => {
    const [parentKey, ...ownKeys] = JSON.parse(keys);
    const lists = children.map((byParent, at) => byParent.get(ownKeys[at]) ?? []);
    if (isJunction) return { parentKey, items: lists.flat().flatMap(({ items }) => items) };
    const related = relations.map((it, at) => [
      it.subquery.alias,
      toList(lists[at]!, formatOf(it), MAX_RELATED_ROWS),
    ]);
    const row = { ...toCells(columns, cells), ...Object.fromEntries(related) };
    return { parentKey, items: [{ rank, row }] };
  });
}

/** One row more than is shown tells that there are more. */
function firstRows(ast: AST, count: number): AST {
  return { ...ast, limit: Math.min(ast.limit ?? Infinity, count + 1) };
}

function toList(found: Found[], { singular }: Format, count: number): ResultTree {
  const distinct = [...new Set(found.flatMap((it) => it.items))];
  const items = distinct.sort((a, b) => a.rank - b.rank).map(({ row }) => row);
  if (singular) return items[0] ?? null;
  return items.length > count ? [...items.slice(0, count), MORE_ROWS] : items;
}
