import type { Condition } from '../../model/conditions.ts';
import type { QueryShape } from '../../model/queryShape.ts';
import { joinsIn } from './lookups.ts';
import { conjuncts, type RowSources } from './rowSources.ts';

/** `message` goes on after the query's name. */
export interface Cause {
  message: string;
  fix: string;
}

/** Why zero-cache does not start at the user, for a query that has no key to start at. */
export function scanOfRule(query: QueryShape, sources: RowSources): Cause | undefined {
  const { table, where, orderBy } = query;
  const own: Condition = { kind: 'all', parts: where };
  const policy = sources.policy(table, 'read');
  // Without policies, the query's own condition holds its rule.
  const hasOwnStart = policy ? sources.of(own, table)?.reach === 'few' : sources.hasKey(own, table);
  if (hasOwnStart) return undefined;
  const all: Condition = { kind: 'all', parts: policy ? [own, policy] : [own] };
  const startsAtUser = sources.of(all, table)?.reach === 'few';
  return partsWithin(all, table, true, sources, new Set())
    .map((part) => {
      if (!startsAtUser) return pinnedJoin(part, sources) ?? openBranch(part, sources);
      const isSorted = part.isOnRoot && orderBy.length > 0;
      return isSorted ? undefined : flagBesideUser(part, sources);
    })
    .find(Boolean);
}

interface Part {
  condition: Condition;
  table: string;
  isOnRoot: boolean;
}

/** A condition's parts at any depth and through `via`, the innermost first. */
function partsWithin(
  condition: Condition,
  table: string,
  isOnRoot: boolean,
  sources: RowSources,
  followed: Set<string>,
): Part[] {
  const self = { condition, table, isOnRoot };
  if ('parts' in condition) {
    const inner = condition.parts.flatMap((it) =>
      partsWithin(it, table, isOnRoot, sources, followed),
    );
    return [...inner, self];
  }
  if (!('relationship' in condition)) return [];
  const end = sources.hops(table, condition.relationship).at(-1)?.destTable;
  if (end === undefined) return [];
  if (condition.kind === 'exists') {
    return [...partsWithin(condition.where, end, false, sources, followed), self];
  }
  const key = `${condition.operation} ${end}`;
  const policy = followed.has(key) ? undefined : sources.policy(end, condition.operation);
  followed.add(key);
  return [...(policy ? partsWithin(policy, end, false, sources, followed) : []), self];
}

function pinnedJoin({ condition, table }: Part, sources: RowSources): Cause | undefined {
  if (!('relationship' in condition)) return undefined;
  const { flip, ...unpinned } = condition;
  if (flip !== false || sources.of(unpinned, table)?.reach !== 'few') return undefined;
  return {
    message: `reads rows of all users: the join from \`${table}\` to its \`${condition.relationship}\` has \`flip: false\`.`,
    fix: 'Filter the query by a key, or leave `flip` out.',
  };
}

function openBranch({ condition, table }: Part, sources: RowSources): Cause | undefined {
  const reaches = branchesOf(condition).map((it) => sources.of(it, table)?.reach);
  if (!reaches.includes('few') || !reaches.includes('every')) return undefined;
  return {
    message: `reads rows of all users: an \`or\` over \`${table}\` has a branch with no \`=\`, \`IS\` or \`IN\` to start from.`,
    fix: 'Filter the query by a key, or add an equality to that branch, such as `isPublic = true`.',
  };
}

/**
 * Branches without a join become one SQL `OR`, sorted by the primary key. SQLite expects a flag to
 * match many rows, and prefers a scan in that order. It did at 5,000 rows, and not at 20,000.
 */
function flagBesideUser({ condition, table }: Part, sources: RowSources): Cause | undefined {
  const reaches = branchesOf(condition)
    .filter((it) => joinsIn(it).length === 0)
    .map((it) => sources.of(it, table)?.reach);
  if (!reaches.includes('few') || !reaches.includes('filtered')) return undefined;
  return {
    message: `reads every \`${table}\` row, up to some thousands: an \`or\` compares one of its columns with the user, and another with a constant.`,
    fix: "Filter the query by a key, or write the user's branch as an `exists`, such as `q.exists('owner', (it) => it.where('id', auth?.id))`.",
  };
}

/** Also those of an `or` inside it, as Zero flattens them. */
function branchesOf(condition: Condition): Condition[] {
  const [only, ...others] = conjuncts(condition);
  if (only?.kind !== 'any' || others.length > 0) return [condition];
  return only.parts.flatMap(branchesOf);
}
