import { listOf } from '../../../../support/text.ts';
import { warnOfUnknown } from '../tables/checkConfigNames.ts';
import type { ConfigHop, ManyToMany } from '../config/parseConfig.ts';
import type { Context } from '../tables/context.ts';
import type { Join } from '../schema/description.ts';
import { junctionLines, leaveOutAdvice } from './advice.ts';
import { type Candidate, type Graph, reversed } from './graph.ts';

/** The relationships of the config's `manyToMany`. */
export function manyToManyRelations(graph: Graph, context: Context): Candidate[] {
  return [...context.config.manyToMany].flatMap(([key, relations]) => {
    const source = graph.indexOf(key);
    if (source === undefined || !graph.synced(source)) return [];
    return [...relations].flatMap(([name, hops]): Candidate[] => {
      const path = ['manyToMany', key, name];
      const joins = joinsOf(source, hops, path, graph, context);
      const place: Candidate['place'] = () => context.config.placeOf(...path);
      return joins ? [{ source, name, cardinality: 'many', joins, place }] : [];
    });
  });
}

function joinsOf(
  source: number,
  hops: ManyToMany,
  path: string[],
  graph: Graph,
  context: Context,
): Join[] | undefined {
  const [junction, target] = hops.map((hop) => {
    const key = typeof hop === 'string' ? hop : hop.destTable;
    return (
      graph.indexOf(key) ??
      warnOfUnknown(context, [...path, key], 'a table of the schema', graph.keys())
    );
  });
  if (junction === undefined || target === undefined) return undefined;
  if (!graph.choice(junction)!.included || !graph.choice(target)!.included) return undefined;

  const columnsOf = (table: number, keys: string[]): string[] | undefined => {
    const known = graph.choice(table)!.drizzle.columns.map(({ key }) => key);
    const unknown = keys.filter((key) => !known.includes(key));
    const expected = `a column of \`${graph.nameOf(table)}\``;
    for (const key of unknown) warnOfUnknown(context, [...path, key], expected, known);
    return unknown.length === 0 ? keys : undefined;
  };
  const written = (hop: ConfigHop, start: number, table: number): Join | undefined => {
    const [from, to] = [columnsOf(start, hop.sourceField), columnsOf(table, hop.destField)];
    return from && to && { from, table, to };
  };
  const [first, second] = hops;
  if (typeof first === 'string' || typeof second === 'string') {
    return foundJoins({ source, name: path.at(-1)! }, junction, target, path, graph, context);
  }
  const joins = [written(first, source, junction), written(second, junction, target)];
  return joins.every((join) => join !== undefined) ? joins : undefined;
}

/** The joins of `[junction, destination]`, which must lead to each side in one way. */
function foundJoins(
  relation: { source: number; name: string },
  junction: number,
  target: number,
  path: string[],
  graph: Graph,
  context: Context,
): Join[] | undefined {
  const sides = [relation.source, target].map((table) => ({
    table,
    ways: graph.waysFrom(junction, table),
  }));
  const unclear =
    sides.find(({ ways }) => ways.length === 0) ?? sides.find(({ ways }) => ways.length > 1);
  if (!unclear) return [reversed(sides[0]!.ways[0]!, junction), sides[1]!.ways[0]!];
  if (graph.isExcluded(relation)) return undefined;

  const [from, to] = [graph.nameOf(junction), graph.nameOf(unclear.table)];
  const isAmbiguous = unclear.ways.length > 1;
  const candidates = unclear.ways.map((join) => `${from}.${join.from.join(', ')}`);
  const problem = isAmbiguous
    ? `\`${from}\` leads to \`${to}\` in several ways: ${listOf(candidates)}`
    : `\`${from}\` has no relation or foreign key to \`${to}\``;
  const lines = junctionLines(relation, junction, target, graph).map((line) => `  ${line},`);
  const fix = isAmbiguous
    ? ['Write it as one of these:', ...lines]
    : ['Write both hops in full, each as { sourceField, destTable, destField }.'];
  return context.error(
    isAmbiguous ? 'ambiguous-relation' : 'incomplete-relation',
    context.config.placeOf(...path),
    `The columns of \`${path.slice(1).join('.')}\` cannot be told, as ${problem}.`,
    [...fix, leaveOutAdvice(relation, graph, context)].join('\n'),
  );
}
