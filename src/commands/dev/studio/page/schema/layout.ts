import { Graph, layout, type Point } from '@dagrejs/dagre';
import type { Link, TableView } from '../../protocol/appView.ts';

/** In pixels. The style sheet gives the parts of a card the same heights. */
export const SIZES = { width: 236, head: 38, row: 22, padding: 6, gapX: 84, gapY: 26, lane: 5 };

const POLICY_ROWS = 4;

export interface Box {
  table: TableView;
  x: number;
  y: number;
  height: number;
}

export interface Edge {
  from: string;
  to: string;
  path: string;
}

export interface Layout {
  cards: Box[];
  edges: Edge[];
  width: number;
  height: number;
}

/** Puts each table to the right of those that it refers to, and near them. */
export function layOut(tables: TableView[]): Layout {
  // By index, as a graph keeps its nodes in plain objects.
  const ids = new Map(tables.map(({ name }, at) => [name, String(at)]));
  const links = tables.flatMap(({ name, links }) =>
    links.filter(({ table }) => ids.has(table)).map((link) => ({ from: name, link })),
  );
  const graph = new Graph();
  graph.setGraph({ rankdir: 'RL', ranksep: SIZES.gapX });
  for (const it of tables) {
    graph.setNode(ids.get(it.name)!, { width: SIZES.width, height: heightOf(it) });
  }
  for (const { from, link } of links) {
    if (from !== link.table) graph.setEdge(ids.get(from)!, ids.get(link.table)!, {});
  }
  // Tables without links would make one long column, so links that are not drawn put them in rows.
  const alone = [...ids.values()].filter((id) => graph.nodeEdges(id)!.length === 0);
  const perRow = Math.ceil(Math.sqrt(tables.length));
  for (const [at, id] of alone.entries()) if (at % perRow) graph.setEdge(id, alone[at - 1]!, {});
  if (tables.length > 0) layout(graph);

  const cards = new Map(
    tables.map((table): [string, Box] => {
      const { x, y, height } = graph.node(ids.get(table.name)!);
      return [table.name, { table, x: x - SIZES.width / 2, y, height }];
    }),
  );
  const columns = new Set([...cards.values()].map(({ x }) => x));
  const routes = links.map(({ from, link }) => {
    const points: Point[] = graph.edge(ids.get(from)!, ids.get(link.table)!)?.points ?? [];
    const lanes = points.slice(1, -1).map(({ x, y }) => ({ x: x - SIZES.width / 2, y, height: 0 }));
    return { from, link, lanes: lanes.filter(({ x }) => columns.has(x)) };
  });
  const boxes = [...cards.values()];
  const height = stack([...boxes, ...routes.flatMap((it) => it.lanes)]);
  return {
    cards: boxes.sort((a, b) => a.x - b.x || a.y - b.y),
    edges: routes.map(({ from, link, lanes }) => ({
      from,
      to: link.table,
      path: pathOf(cards.get(from)!, lanes, cards.get(link.table)!, link),
    })),
    width: Math.max(0, ...boxes.map(({ x }) => x + SIZES.width)),
    height,
  };
}

/** dagre leaves wide gaps to keep links straight. This keeps only its order, and gives the height. */
function stack(all: Omit<Box, 'table'>[]): number {
  const lengths = new Map<number, number>();
  for (const box of all.sort((a, b) => a.y - b.y)) {
    const margin = (box.height > 0 ? SIZES.gapY : SIZES.lane) / 2;
    box.y = (lengths.get(box.x) ?? 0) + margin;
    lengths.set(box.x, box.y + box.height + margin);
  }
  const height = Math.max(0, ...lengths.values());
  for (const box of all) box.y = Math.round(box.y + (height - lengths.get(box.x)!) / 2);
  return height;
}

function heightOf({ columns, can }: TableView): number {
  const rows = columns.length + POLICY_ROWS + Math.min(1, Object.keys(can).length);
  return SIZES.head + rows * SIZES.row + 4 * SIZES.padding;
}

/** From the row of the link's column, across the columns between, to the row of the target's key. */
function pathOf(
  source: Box,
  lanes: Point[],
  target: Box,
  { columns, targetColumns }: Link,
): string {
  // The last column of a key such as (orgId, parentId) is the most specific.
  const [startY, endY] = [rowY(source, columns.at(-1)!), rowY(target, targetColumns.at(-1)!)];
  const right = (box: Point): number => box.x + SIZES.width;
  if (source.x === target.x) {
    const [x, out] = [right(source), right(source) + SIZES.gapX / 2];
    return `M${x} ${startY}C${out} ${startY} ${out} ${endY} ${x} ${endY}`;
  }
  const goesLeft = source.x > target.x;
  let [x, y] = [goesLeft ? source.x : right(source), startY];
  let path = `M${x} ${y}`;
  for (const box of [...lanes, target]) {
    const [toX, toY] = [goesLeft ? right(box) : box.x, box === target ? endY : box.y];
    path += `C${(x + toX) / 2} ${y} ${(x + toX) / 2} ${toY} ${toX} ${toY}`;
    [x, y] = [goesLeft ? box.x : right(box), toY];
    if (box !== target) path += `H${x}`;
  }
  return path;
}

function rowY({ table, y }: Box, column: string): number {
  const at = table.columns.findIndex(({ name }) => name === column);
  return y + SIZES.head + SIZES.padding + (at + 0.5) * SIZES.row;
}
