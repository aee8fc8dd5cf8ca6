import { listOf } from '../../../../support/text.ts';
import { warnOfUnknown } from '../tables/checkConfigNames.ts';
import type { ConfigHop, ManyToMany } from '../config/parseConfig.ts';
import type { Context } from '../tables/context.ts';
import type { Join } from '../schema/description.ts';
import { type Candidate, distinctJoins, type Graph, reversed } from './graph.ts';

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
  const found = (table: number): Join | undefined =>
    junctionJoin(junction, table, path, graph, context);
  const foundBack = (table: number): Join | undefined => {
    const join = found(table);
    return join && reversed(join, junction);
  };

  const [first, second] = hops;
  const joins = [
    typeof first === 'string' ? foundBack(source) : written(first, source, junction),
    typeof second === 'string' ? found(target) : written(second, junction, target),
  ];
  return joins.every((join) => join !== undefined) ? joins : undefined;
}

/** The one way from a junction to a table: by a relation on either side, or else a foreign key. */
function junctionJoin(
  junction: number,
  table: number,
  path: string[],
  graph: Graph,
  context: Context,
): Join | undefined {
  const ways = [
    graph.between(junction, table).map(({ joins }) => joins[0]!),
    graph.between(table, junction).map(({ joins }) => reversed(joins[0]!, table)),
    graph.choice(junction)!.drizzle.foreignKeys.filter((key) => key.table === table),
  ];
  const joins = distinctJoins(ways.find((way) => way.length > 0) ?? []);
  if (joins.length === 1) return joins[0];

  const [from, to] = [graph.nameOf(junction), graph.nameOf(table)];
  const candidates = joins.map((join) => `${from}.${join.from.join(', ')}`);
  const problem =
    joins.length > 1
      ? `\`${from}\` leads to \`${to}\` in several ways: ${listOf(candidates)}`
      : `\`${from}\` has no relation or foreign key to \`${to}\``;
  return context.error(
    joins.length > 1 ? 'ambiguous-relation' : 'incomplete-relation',
    context.config.placeOf(...path),
    `The columns of \`${path.slice(1).join('.')}\` cannot be told, as ${problem}.`,
    'Write both hops in full, each as { sourceField, destTable, destField }.',
  );
}
