import type { Candidate, Graph } from './graph.ts';

/** The columns, by client key, with which a relation points at a row although no foreign key does. */
export function unconstrainedColumns(
  { source, cardinality, joins }: Candidate,
  graph: Graph,
): string[] {
  if (cardinality !== 'one' || joins.length !== 1) return [];
  const { from, table, to } = joins[0]!;
  const [start, end] = [graph.synced(source)!, graph.synced(table)!];
  const areSame = (a: string[], b: string[]): boolean => `${a.toSorted()}` === `${b.toSorted()}`;
  // The far end of a one-to-one relation is the target of the key, so it needs no constraint.
  const isFarEnd =
    end.drizzle.foreignKeys.some((key) => key.table === source && areSame(key.from, to)) ||
    (areSame(from, start.drizzle.primaryKey) && !areSame(to, end.drizzle.primaryKey));
  if (isFarEnd) return [];
  return from
    .filter((name) => !start.drizzle.foreignKeys.some((key) => key.from.includes(name)))
    .map((name) => start.columns.get(name)!.column.key);
}
