import { access, propertyKey, quote } from '../../../../support/code.ts';
import { configAdvice } from '../tables/configAdvice.ts';
import type { Context } from '../tables/context.ts';
import type { DrizzleRelation, Join } from '../schema/description.ts';
import { type Graph, joinId, reversed } from './graph.ts';

type Named = Pick<DrizzleRelation, 'source' | 'name'>;

export function excludeLine({ source, name }: Named, graph: Graph): string {
  return `excludeRelations: [${quote(`${graph.nameOf(source)}.${name}`)}]`;
}

export function leaveOutAdvice(relation: Named, graph: Graph, context: Context): string {
  return configAdvice(context, 'To leave it out', [excludeLine(relation, graph)]);
}

export function renameLine({ source, name }: Named, newName: string, graph: Graph): string {
  const names = `{ ${propertyKey(name)}: ${quote(newName)} }`;
  return `rename: { relations: { ${propertyKey(graph.nameOf(source))}: ${names} } }`;
}

/** A `manyToMany` for each way from a relation's table, through a junction, to its target. */
export function junctionLines(
  { source, name }: Named,
  junction: number,
  target: number,
  graph: Graph,
): string[] {
  const ways = (table: DrizzleRelation['source']): Join[] => graph.waysFrom(junction, table);
  const pairs = ways(source).flatMap((back) =>
    ways(target)
      .filter((onward) => joinId(onward) !== joinId(back))
      .map((onward) => [reversed(back, junction), onward]),
  );
  const list = (names: string[]): string => `[${names.map(quote).join(', ')}]`;
  const hop = ({ from, table, to }: Join): string =>
    `{ sourceField: ${list(from)}, destTable: ${quote(graph.nameOf(table))}, destField: ${list(to)} }`;

  return pairs.map((pair) => {
    const tables = pair.map(({ table }) => graph.nameOf(table));
    const hops = pairs.length === 1 ? list(tables) : `[${pair.map(hop).join(', ')}]`;
    return `manyToMany: { ${propertyKey(graph.nameOf(source))}: { ${propertyKey(name)}: ${hops} } }`;
  });
}

/** For a relation that names no columns and has no opposite: what the foreign keys suggest. */
export function missingColumnsAdvice(
  relation: DrizzleRelation,
  graph: Graph,
  context: Context,
): string {
  const { source, target, cardinality, relationName } = relation;
  const [from, to] = [graph.nameOf(source), graph.nameOf(target)];
  const keysOf = (start: typeof source, end: typeof source): Join[] =>
    graph.choice(start)!.drizzle.foreignKeys.filter(({ table }) => table === end);
  const one = (start: string, end: string, join: Join | undefined): string => {
    const columns = (table: string, keys: string[]): string =>
      `[${keys.map((key) => access(table, key)).join(', ')}]`;
    const options = join
      ? [`fields: ${columns(start, join.from)}`, `references: ${columns(end, join.to)}`]
      : ['fields', 'references'];
    if (relationName) options.push(`relationName: ${quote(relationName)}`);
    return `\`one(${end}, { ${options.join(', ')} })\``;
  };

  const [own] = cardinality === 'one' ? keysOf(source, target) : [];
  const [opposite] = keysOf(target, source);
  const junctions = graph.choices
    .map((_, at) => at)
    .filter((at) => cardinality === 'many' && at !== source && at !== target && graph.synced(at))
    .map((at) => ({
      key: graph.nameOf(at),
      lines: junctionLines(relation, at, target as number, graph),
    }))
    .filter(({ lines }) => lines.length > 0);

  const advice: string[] = [];
  const addOpposite = `${one(to, from, opposite)} to the relations of \`${to}\`, and export them.`;
  if (own) advice.push(`Write it as ${one(from, to, own)}.`);
  else if (opposite) advice.push(`Add ${addOpposite}`);
  else if (junctions.length === 0) {
    advice.push(`If \`${to}\` has a column for it, add ${addOpposite}`);
  }
  if (junctions.length > 0) {
    const names = junctions.map(({ key }) => `\`${key}\``).join(' or ');
    advice.push(
      configAdvice(
        context,
        `To go through ${names}`,
        junctions.flatMap(({ lines }) => lines),
      ),
    );
  }
  return [...advice, leaveOutAdvice(relation, graph, context)].join('\n');
}
