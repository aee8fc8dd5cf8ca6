import type {
  StoredColumn,
  StoredTable,
} from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { Shape } from '../../../model/shape.ts';
import { fitToLimits } from '../../../runtime/drizzle/limits.ts';
import type { TableGraph } from '../access/tableGraph.ts';

export const PEOPLE = ['ada', 'bob', 'cy'];

/** For a type whose value in Drizzle depends on a mode or a library, its text in Postgres. */
const TEXTS: [RegExp, (count: number, type: string) => string][] = [
  [/\[\d*\]$/, () => '{}'],
  [/^(?:timestamp|date)\b/, (count) => `2030-01-0${count}`],
  [/^time\b/, (count) => `0${count}:00`],
  [/^(?:inet|cidr)$/, (count) => `192.0.2.${count}`],
  [/^macaddr/, (count) => `02:00:00:00:00:0${count}`],
  [/^point$/, (count) => `(${count},0)`],
  [/^line$/, (count) => `{${count},1,0}`],
  [/^bit\(/, (count, type) => count.toString(2).padStart(sizeOf(type), '0').slice(-sizeOf(type))],
  [/^(?:vector|halfvec)\(/, (count, type) => `[${Array(sizeOf(type)).fill(count)}]`],
];

/** In a form that every column which names a user can hold. */
export function userId(graph: TableGraph, at: number): string {
  const owners = graph.tables.flatMap((table) => graph.ownerOf(table) ?? []);
  if (owners.some(({ sqlType }) => sqlType === 'uuid')) return uuid(graph.stored.length, at);
  return owners.some(({ type }) => type === 'number') ? String(at + 1) : PEOPLE[at]!;
}

/** As text. `at` is the row's number, which is also that of the rows that it points at. */
export function valueOf(
  graph: TableGraph,
  table: StoredTable,
  column: StoredColumn,
  at: number,
  seen: StoredColumn[] = [],
): string {
  const link = table.links.find(({ from }) => from.includes(column.key));
  const target = link && graph.storedTable(link.target);
  const to = target?.columns.find(({ key }) => key === link!.to[link!.from.indexOf(column.key)]);
  if (to && !seen.includes(to)) return valueOf(graph, target!, to, at, [...seen, column]);

  const { sqlType, enumValues } = column.drizzle;
  const synced = graph.table(table.key);
  const isKey = table.uniqueKeys[0]?.join() === column.key;
  if (graph.isUsers(table.key) ? isKey : synced && graph.ownerOf(synced)?.key === column.key) {
    return userId(graph, at);
  }
  const { shape, limits } = synced?.columns.find(({ key }) => key === column.key) ?? {};
  const choices = enumValues?.length ? enumValues : literalsOf(shape);
  const text = TEXTS.find(([type]) => type.test(sqlType))?.[1](at + 1, sqlType);
  if (text) return text;
  if (choices.length > 0) return choices[at % choices.length]!;
  if (sqlType.startsWith('json')) return shape?.kind === 'array' ? '[]' : '{}';
  if (sqlType === 'boolean') return String(at === 1);
  // No two tables share a key, so that the key in a finding identifies one row.
  const index = graph.stored.indexOf(table);
  if (sqlType === 'uuid') return uuid(index, at);
  const number = (isKey ? (index + 1) * 10 : 0) + at + 1;
  if (!/text|char/.test(sqlType)) return String(fitToLimits(number, limits));
  const word = PEOPLE[at] + (/email/i.test(column.key) ? '@example.com' : `-${table.key}`);
  return fitToLimits(word.slice(0, sizeOf(sqlType)), limits);
}

function literalsOf(shape: Shape | undefined): string[] {
  if (shape?.kind === 'union') return shape.members.flatMap(literalsOf);
  return shape?.kind === 'literal' ? [String(shape.value)] : [];
}

function uuid(table: number, at: number): string {
  return `${String(table + 1).padStart(8, '0')}-0000-4000-8000-00000000000${at + 1}`;
}

function sizeOf(sqlType: string): number {
  return Number(/\((\d+)/.exec(sqlType)?.[1] ?? (sqlType === 'char' ? 1 : Infinity));
}
