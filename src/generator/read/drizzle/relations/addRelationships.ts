import type { Hop } from '../../../../model/table.ts';
import { warnOfUnknown } from '../tables/checkConfigNames.ts';
import type { Choice, Context, Synced } from '../tables/context.ts';
import { configAdvice } from '../tables/configAdvice.ts';
import { excludeLine, leaveOutAdvice, renameLine } from './advice.ts';
import { declaredRelations } from './declared.ts';
import { type Candidate, Graph } from './graph.ts';
import { inferredRelations } from './inferred.ts';
import { manyToManyRelations } from './manyToMany.ts';
import { unconstrainedColumns } from './unconstrained.ts';
import { UNDEFINED_COLUMN } from '../../../../runtime/drizzle/tables.ts';

/** Fills in the relationships of the synced tables. `synced` is in the order of `choices`. */
export function addRelationships(
  choices: Choice[],
  synced: (Synced | undefined)[],
  context: Context,
): void {
  const graph = new Graph(choices, synced, context);
  const written = [...declaredRelations(graph, context), ...manyToManyRelations(graph, context)];
  const inferred = context.config.inferRelations ? inferredRelations(written, graph, context) : [];
  const candidates = [...written, ...inferred];
  // Left out only now, so that the same join is not inferred under another name.
  for (const candidate of candidates) {
    if (!graph.isExcluded(candidate)) add(candidate, graph, context);
  }
  checkRelationNames(candidates, graph, context);
}

function checkRelationNames(candidates: Candidate[], graph: Graph, context: Context): void {
  for (const path of context.config.excludeRelations) {
    const known = [...context.schema.relations, ...candidates].flatMap((it) => graph.pathsOf(it));
    for (const [key, named] of context.config.manyToMany) {
      known.push(...[...named.keys()].map((name) => `${key}.${name}`));
    }
    if (known.includes(path)) continue;
    warnOfUnknown(context, ['excludeRelations', path], 'a relation of the schema', known);
  }
  for (const [key, renames] of context.config.relationNames) {
    const index = graph.indexOf(key);
    if (index === undefined || !graph.synced(index)) continue;
    const known = [...graph.relationsOf(index), ...candidates]
      .filter(({ source }) => source === index)
      .map(({ name }) => name);
    for (const name of renames.keys()) {
      if (known.includes(name)) continue;
      warnOfUnknown(context, ['rename', 'relations', key, name], `a relation of \`${key}\``, known);
    }
  }
}

function add(candidate: Candidate, graph: Graph, context: Context): void {
  const source = graph.synced(candidate.source)!;
  const { table } = source;
  const label = `\`${source.key}.${candidate.name}\``;
  const orLeaveOut = (fix: string): string =>
    `${fix}\n${leaveOutAdvice(candidate, graph, context)}`;
  if (candidate.joins.some(({ from, to }) => [...from, ...to].includes(UNDEFINED_COLUMN))) {
    return context.error(
      'incomplete-relation',
      candidate.place(),
      `The relation ${label} joins on a column that is undefined.`,
      orLeaveOut('Correct the name in `fields` or `references`.'),
    );
  }
  const hops = hopsOf(candidate, graph);
  if (typeof hops === 'string') {
    return context.warn(
      'unsupported-relation',
      candidate.place(),
      `The relation ${label} is left out: it needs ${hops}.`,
      configAdvice(context, 'Sync what it needs. Or, to silence this', [
        excludeLine(candidate, graph),
      ]),
    );
  }

  const name = context.config.relationNames.get(source.key)?.get(candidate.name) ?? candidate.name;
  const twin = table.relationships.find((relationship) => relationship.name === name);
  if (
    hops.some(
      (hop) => hop.sourceField.length === 0 || hop.sourceField.length !== hop.destField.length,
    )
  ) {
    context.error(
      'incomplete-relation',
      candidate.place(),
      `The relation ${label} does not join as many columns on one side as on the other.`,
      orLeaveOut('Name one column on each side for every part of the key.'),
    );
  } else if (table.columns.some(({ key }) => key === name)) {
    context.error(
      'duplicate-relation',
      candidate.place(),
      `\`${source.key}\` has both a column and a relation called \`${name}\`, which Zero refuses.`,
      orLeaveOut(
        configAdvice(context, 'To give the relation another name', [
          renameLine(candidate, `${name}Relation`, graph),
        ]),
      ),
    );
  } else if (!twin) {
    const unconstrained = unconstrainedColumns(candidate, graph);
    table.relationships.push({ name, hops, ...(unconstrained.length > 0 && { unconstrained }) });
  } else if (JSON.stringify(twin.hops) !== JSON.stringify(hops)) {
    context.error(
      'duplicate-relation',
      candidate.place(),
      `\`${source.key}\` has two different relations called \`${name}\`.`,
      `Rename or remove one of them.\n${configAdvice(context, `To leave out ${label}`, [excludeLine(candidate, graph)])}`,
    );
  }
}

/** The hops in client-side names, or else what they need that is not synced. */
function hopsOf({ source, joins, cardinality }: Candidate, graph: Graph): Hop[] | string {
  const hops: Hop[] = [];
  let start = graph.synced(source)!;
  for (const { from, table, to } of joins) {
    const end = graph.synced(table);
    if (!end) {
      const state = graph.choice(table)
        ? 'which is not synced'
        : 'which the schema does not export as a table';
      return `\`${graph.nameOf(table)}\`, ${state}`;
    }
    const [sourceField, destField] = [clientKeys(start, from), clientKeys(end, to)];
    if (typeof sourceField === 'string') return sourceField;
    if (typeof destField === 'string') return destField;
    hops.push({ sourceField, destTable: end.table.key, destField, cardinality });
    start = end;
  }
  return hops;
}

function clientKeys({ key, columns, hidden }: Synced, keys: string[]): string[] | string {
  const missing = keys.find((name) => !columns.has(name));
  if (missing === undefined) return keys.map((name) => columns.get(name)!.column.key);
  return `\`${key}.${missing}\`, which ${hidden.has(missing) ? 'is not synced' : 'does not exist'}`;
}
