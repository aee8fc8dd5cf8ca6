import { createHash } from 'node:crypto';

/** The first of each list, then the second of each, and so on. */
export function interleave<T>(lists: T[][]): T[] {
  const longest = Math.max(0, ...lists.map(({ length }) => length));
  return Array.from({ length: longest }, (_, at) =>
    lists.flatMap((list) => list.slice(at, at + 1)),
  ).flat();
}

export function distinct<T>(items: T[], idOf: (item: T) => unknown = (item) => item): T[] {
  return groupBy(items, idOf).map(([first]) => first!);
}

export function groupBy<T>(items: T[], idOf: (item: T) => unknown): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const id = JSON.stringify(idOf(item));
    if (!groups.get(id)?.push(item)) groups.set(id, [item]);
  }
  return [...groups.values()];
}

/** A pseudo-random number, which is the same for the same parts. */
export function draw(...parts: unknown[]): number {
  return createHash('sha256').update(JSON.stringify(parts)).digest().readUInt32BE();
}

export function shuffle<T>(items: T[], seed: number): T[] {
  const drawn = items.map((item, at) => ({ item, place: draw(seed, at) }));
  return drawn.sort((a, b) => a.place - b.place).map(({ item }) => item);
}

/** One item of each list, in every way. Early items come first, so that a cut spares no list. */
export function combinations<T>(lists: T[][], max: number): T[][] {
  const found: T[][] = [];
  const room = (from: number): number => lists.slice(from).reduce((n, it) => n + it.length - 1, 0);
  const fill = (chosen: T[], left: number): void => {
    const list = lists[chosen.length];
    if (!list) {
      found.push(chosen);
      return;
    }
    const least = Math.max(0, left - room(chosen.length + 1));
    for (let at = Math.min(left, list.length - 1); at >= least && found.length < max; at--) {
      fill([...chosen, list[at]!], left - at);
    }
  };
  for (let sum = 0; sum <= room(0) && found.length < max; sum++) fill([], sum);
  return found;
}

/** The strings, numbers, booleans and nulls in a value, at any depth. */
export function leavesOf(value: unknown): unknown[] {
  return typeof value === 'object' && value ? Object.values(value).flatMap(leavesOf) : [value];
}

export function mapLeaves(value: unknown, change: (leaf: unknown) => unknown): unknown {
  if (typeof value !== 'object' || value === null) return change(value);
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, change));
  return Object.fromEntries(Object.entries(value).map(([key, it]) => [key, mapLeaves(it, change)]));
}
