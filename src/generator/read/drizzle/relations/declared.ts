import { listOf } from '../../../../support/text.ts';
import type { Context } from '../tables/context.ts';
import type { DrizzleRelation } from '../schema/description.ts';
import { configAdvice } from '../tables/configAdvice.ts';
import { excludeLine, leaveOutAdvice, missingColumnsAdvice } from './advice.ts';
import { type Candidate, distinctJoins, type Graph, reversed } from './graph.ts';

/** The relations of `relations()` and `defineRelations` that start from a synced table. */
export function declaredRelations(graph: Graph, context: Context): Candidate[] {
  return context.schema.relations.flatMap((relation) => {
    const { source, name, cardinality, target } = relation;
    const start = graph.synced(source);
    // A table that the config leaves out takes its relations along, whatever state they are in.
    const isOmitted = [target, ...relation.joins.map((join) => join.table)].some(
      (table) => graph.choice(table)?.included === false,
    );
    if (!start || isOmitted) return [];
    // The config says what this relation cannot.
    const isSettled = start.drizzle.keys.some((key) =>
      context.config.manyToMany.get(key)?.has(name),
    );
    if (isSettled && (relation.joins.length === 0 || relation.filtered)) return [];

    const candidate: Candidate = {
      source: source as number,
      name,
      cardinality,
      joins: relation.joins,
      place: () => context.places.ofRelation(start.key, name) ?? start.places.table,
    };
    if (relation.filtered) {
      if (graph.isExcluded(relation)) return [];
      context.warn(
        'unsupported-relation',
        candidate.place(),
        `The relation \`${start.key}.${name}\` is left out: it has a \`where\`, and Zero's relationships have no filter.`,
        configAdvice(context, 'Filter in the query instead. To silence this', [
          excludeLine(relation, graph),
        ]),
      );
      return [];
    }
    if (relation.joins.length > 0) return candidate;
    // Where the target does not sync, that is the reason to give, and the columns do not matter.
    if (!graph.synced(target)) {
      return { ...candidate, joins: [{ from: [], table: target, to: [] }] };
    }
    return withOppositeColumns(relation, candidate, graph, context) ?? [];
  });
}

function withOppositeColumns(
  relation: DrizzleRelation,
  candidate: Candidate,
  graph: Graph,
  context: Context,
): Candidate | undefined {
  const { source, target, name, relationName } = relation;
  const all = graph.between(target, source);
  const alike = all.filter((opposite) => opposite.relationName === relationName);
  const opposites = alike.length > 0 || relationName ? alike : all;
  const joins = distinctJoins(opposites.map((opposite) => reversed(opposite.joins[0]!, target)));
  if (joins.length === 1) return { ...candidate, joins };
  if (graph.isExcluded(candidate)) return undefined;

  const [from, to] = [graph.nameOf(source), graph.nameOf(target)];
  if (joins.length > 1) {
    return context.error(
      'ambiguous-relation',
      candidate.place(),
      `The relation \`${from}.${name}\` has several possible opposites: ${listOf(opposites.map((opposite) => `${to}.${opposite.name}`))}.`,
      `Give it and the one that you mean a \`relationName\` that no other relation has.\n${leaveOutAdvice(relation, graph, context)}`,
    );
  }
  const named = relationName ? ` named '${relationName}'` : '';
  return context.error(
    'incomplete-relation',
    candidate.place(),
    `The relation \`${from}.${name}\` has no columns, and \`${to}\` has no opposite relation${named} that gives them.`,
    missingColumnsAdvice(relation, graph, context),
  );
}
