import type { Condition } from '../../model/conditions.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import type { QueryLevel, QueryShape } from '../../model/queryShape.ts';
import { joinsIn } from './lookups.ts';
import { RowSources } from './rowSources.ts';
import { type Cause, scanOfRule } from './ruleScans.ts';

/** Zero's `MAX_FLIPPABLE_JOINS`. Above it, Zero plans nothing. */
const MAX_PLANNED_JOINS = 9;

const CODE = 'beyond-planner';

/** The queries whose cost grows with other users' rows, whatever indexes there are. */
export function plannerAdvice(project: Project, queries: QueryShape[]): Diagnostic[] {
  const sources = new RowSources(project);
  const notes = new Map<string, Diagnostic>();
  for (const query of queries) {
    if (query.accepted.includes(CODE) || !sources.table(query.table)) continue;
    const cause = scanOfRule(query, sources) ?? tooManyJoins(query, query.table, sources);
    if (!cause) continue;
    notes.set(query.name, {
      severity: 'note',
      code: CODE,
      place: query.place,
      message: `The query \`${query.name}\` ${cause.message}`,
      fix: `${cause.fix} If the cost is fine, mark it \`/** @accept ${CODE} */\`.`,
    });
  }
  return [...notes.values()];
}

/** Zero plans each `related` apart. The joins of policies have their direction already. */
function tooManyJoins(level: QueryLevel, table: string, sources: RowSources): Cause | undefined {
  const joins = countJoins({ kind: 'all', parts: level.where }, table, sources);
  if (joins > MAX_PLANNED_JOINS) {
    return {
      message: `has ${joins} joins for \`exists\` on \`${table}\`. Zero plans at most ${MAX_PLANNED_JOINS}, and otherwise tests each row of that table.`,
      fix: 'Use fewer, or give some of them `{ flip: true }` or `{ flip: false }`.',
    };
  }
  return level.related
    .map((inner) => {
      const end = sources.hops(table, inner.relationship).at(-1)?.destTable;
      return end === undefined ? undefined : tooManyJoins(inner, end, sources);
    })
    .find(Boolean);
}

function countJoins(condition: Condition, table: string, sources: RowSources): number {
  return joinsIn(condition).reduce((sum, join) => {
    const hops = sources.hops(table, join.relationship);
    const end = hops.at(-1)?.destTable;
    if (end === undefined || join.kind === 'via') return sum;
    return sum + (join.flip === undefined ? hops.length : 0) + countJoins(join.where, end, sources);
  }, 0);
}
