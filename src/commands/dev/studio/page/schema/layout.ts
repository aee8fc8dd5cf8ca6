import type { Link, TableView } from '../../protocol/appView.ts';

/** In pixels. The style sheet gives the parts of a card the same heights. */
export const SIZES = { width: 236, head: 38, row: 22, padding: 6, gapX: 84, gapY: 26, lane: 2 };

const POLICY_ROWS = 4;
const SWEEPS = 6;

export interface Box {
  /** A box without a table keeps a lane free for a link that passes its column. */
  table?: TableView;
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
  cards: Required<Box>[];
  edges: Edge[];
  width: number;
  height: number;
}

/** Puts each table to the right of those that it refers to, and near them. */
export function layOut(tables: TableView[]): Layout {
  const ranks = rankTables(tables);
  const columns: Box[][] = [];
  const place = (rank: number, box: Omit<Box, 'x' | 'y'>): Box => {
    const placed = { ...box, x: rank * (SIZES.width + SIZES.gapX), y: 0 };
    (columns[rank] ??= []).push(placed);
    return placed;
  };
  const cards = new Map(
    tables.map((table) => {
      const box = place(ranks.get(table.name)!, { table, height: heightOf(table) });
      return [table.name, box as Required<Box>];
    }),
  );

  // Links to one table share their lanes.
  const lanes = new Map<string, Box>();
  const routes = tables.flatMap(({ name, links }) =>
    links.flatMap((link) => {
      if (!cards.has(link.table)) return [];
      const boxes: Box[] = [cards.get(name)!];
      for (let rank = ranks.get(name)! - 1; rank > ranks.get(link.table)!; rank--) {
        const key = `${rank} ${link.table}`;
        if (!lanes.has(key)) lanes.set(key, place(rank, { height: SIZES.lane }));
        boxes.push(lanes.get(key)!);
      }
      return [{ from: name, link, boxes: [...boxes, cards.get(link.table)!] }];
    }),
  );

  const height = arrange(
    columns,
    routes.map(({ boxes }) => boxes),
  );
  return {
    cards: [...cards.values()].sort((a, b) => a.x - b.x || a.y - b.y),
    edges: routes.map(({ from, link, boxes }) => ({
      from,
      to: link.table,
      path: pathOf(boxes, link),
    })),
    width: Math.max(0, columns.length * (SIZES.width + SIZES.gapX) - SIZES.gapX),
    height,
  };
}

function heightOf({ columns }: TableView): number {
  return SIZES.head + (columns.length + POLICY_ROWS) * SIZES.row + 4 * SIZES.padding;
}

/** The longest way to a table that refers to none. A link that closes a circle does not count. */
function rankTables(tables: TableView[]): Map<string, number> {
  const byName = new Map(tables.map((table) => [table.name, table]));
  const ranks = new Map<string, number>();
  const rankOf = (name: string): number => {
    if (!byName.has(name)) return -1;
    if (ranks.has(name)) return ranks.get(name)!;
    ranks.set(name, -1);
    const rank = 1 + Math.max(-1, ...byName.get(name)!.links.map(({ table }) => rankOf(table)));
    ranks.set(name, rank);
    return rank;
  };
  const linked = new Set(tables.flatMap((it) => it.links.flatMap(({ table }) => [it.name, table])));
  for (const { name } of tables) if (linked.has(name)) rankOf(name);

  // Each table without links goes to the shortest column, and many of them get new columns.
  const count = Math.max(
    Math.ceil(Math.sqrt(tables.length)),
    ...[...ranks.values()].map((it) => it + 1),
  );
  const heights = Array.from({ length: count }, () => 0);
  for (const table of [...tables].sort((a, b) => +linked.has(b.name) - +linked.has(a.name))) {
    const rank = ranks.get(table.name) ?? heights.indexOf(Math.min(...heights));
    ranks.set(table.name, rank);
    heights[rank]! += heightOf(table);
  }
  return ranks;
}

/** Orders each column by where the neighbours of its boxes lie, and gives the whole height. */
function arrange(columns: Box[][], routes: Box[][]): number {
  const neighbours = new Map(columns.flat().map((box): [Box, Box[]] => [box, []]));
  for (const route of routes) {
    for (const [at, box] of route.slice(1).entries()) {
      neighbours.get(box)!.push(route[at]!);
      neighbours.get(route[at]!)!.push(box);
    }
  }
  const lengthOf = (column: Box[]): number =>
    column.reduce((sum, box) => sum + box.height + SIZES.gapY, -SIZES.gapY);
  const height = Math.max(0, ...columns.map(lengthOf));
  const stack = (column: Box[]): void => {
    let y = (height - lengthOf(column)) / 2;
    for (const box of column) [box.y, y] = [Math.round(y), y + box.height + SIZES.gapY];
  };
  const pull = (box: Box): number => {
    const near = neighbours.get(box)!;
    return near.reduce((sum, it) => sum + it.y + it.height / 2, 0) / near.length || height;
  };
  columns.forEach(stack);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const column of sweep % 2 ? columns.toReversed() : columns) {
      const pulls = new Map(column.map((box) => [box, pull(box)]));
      stack(column.sort((a, b) => pulls.get(a)! - pulls.get(b)!));
    }
  }
  return height;
}

/** From the row of the link's column, along its lanes, to the row of the target's key. */
function pathOf(boxes: Box[], { columns, targetColumns }: Link): string {
  const [source, target] = [boxes[0]!, boxes.at(-1)!];
  const [startY, endY] = [rowY(source, columns[0]!), rowY(target, targetColumns[0]!)];
  const right = (box: Box): number => box.x + SIZES.width;
  if (source.x === target.x) {
    const [x, out] = [right(source), right(source) + SIZES.gapX / 2];
    return `M${x} ${startY}C${out} ${startY} ${out} ${endY} ${x} ${endY}`;
  }
  const goesLeft = source.x > target.x;
  let [x, y] = [goesLeft ? source.x : right(source), startY];
  let path = `M${x} ${y}`;
  for (const box of boxes.slice(1)) {
    const [toX, toY] = [goesLeft ? right(box) : box.x, box === target ? endY : box.y];
    path += `C${(x + toX) / 2} ${y} ${(x + toX) / 2} ${toY} ${toX} ${toY}`;
    if (box !== target) path += `H${box.x}`;
    [x, y] = [box.x, toY];
  }
  return path;
}

function rowY({ table, y }: Box, column: string): number {
  const at = table!.columns.findIndex(({ name }) => name === column);
  return y + SIZES.head + SIZES.padding + (at + 0.5) * SIZES.row;
}
