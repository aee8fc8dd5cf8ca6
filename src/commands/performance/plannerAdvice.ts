import type { Condition } from '../../model/conditions.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import type { QueryLevel, QueryShape } from '../../model/queryShape.ts';
import { joinsIn } from './lookups.ts';
import { RowSources } from './rowSources.ts';

/** Zero's `MAX_FLIPPABLE_JOINS`. Above it, Zero plans nothing. */
const MAX_PLANNED_JOINS = 9;

const CODE = 'beyond-planner';

interface Cause {
  message: string;
  fix: string;
}

/** The queries whose cost grows with other users' rows, whatever indexes there are. */
export function plannerAdvice(project: Project, queries: QueryShape[]): Diagnostic[] {
  const sources = new RowSources(project);
  const notes = new Map<string, Diagnostic>();
  for (const query of queries) {
    if (query.accepted.includes(CODE) || !sources.table(query.table)) continue;
    const cause = openRule(query, sources) ?? tooManyJoins(query, query.table, sources);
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

function openRule({ table, where }: QueryShape, sources: RowSources): Cause | undefined {
  const policy = sources.policy(table, 'read') ?? [];
  const all: Condition = { kind: 'all', parts: [...where, ...[policy].flat()] };
  const cause = whyNotFromUser(all, table, sources, new Set());
  return cause && { ...cause, message: `reads \`${table}\` rows of all users: ${cause.message}` };
}

/** What keeps zero-cache from starting at the user, in a condition that names them. */
function whyNotFromUser(
  condition: Condition,
  table: string,
  sources: RowSources,
  followed: Set<string>,
): Cause | undefined {
  if (sources.of(condition, table)?.reach === 'few') return undefined;
  const inAny = (parts: Condition[], at: string): Cause | undefined =>
    parts.map((part) => whyNotFromUser(part, at, sources, followed)).find(Boolean);
  if ('parts' in condition) {
    const reaches = condition.parts.map((part) => sources.of(part, table)?.reach);
    const isMixed =
      condition.kind === 'any' && reaches.includes('few') && reaches.includes('every');
    const ownCause = {
      message: `an \`or\` over \`${table}\` has a branch with no \`=\`, \`IS\` or \`IN\` to start from.`,
      fix: 'Filter the query by a key, or add an equality to that branch, such as `isPublic = true`.',
    };
    return inAny(condition.parts, table) ?? (isMixed ? ownCause : undefined);
  }
  if (!('relationship' in condition)) return undefined;
  const { flip, ...unpinned } = condition;
  if (flip === false && sources.of(unpinned, table)?.reach === 'few') {
    return {
      message: `the join from \`${table}\` to its \`${condition.relationship}\` has \`flip: false\`.`,
      fix: 'Filter the query by a key, or leave `flip` out.',
    };
  }
  const end = sources.hops(table, condition.relationship).at(-1)?.destTable;
  if (end === undefined) return undefined;
  if (condition.kind === 'exists') return inAny([condition.where], end);
  const key = `${condition.operation} ${end}`;
  const policy = followed.has(key) ? undefined : sources.policy(end, condition.operation);
  followed.add(key);
  return policy && inAny([policy], end);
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
