import { looksLikeOwner, looksLikeRole, wordsOf } from '../../../runtime/names/nameHints.ts';
import { isAuthority, isStaff, isTopAuthority, ranksOf } from './authority.ts';
import type { Joins } from './joins.ts';
import type { Reliance } from './reliance.ts';
import { implies, meetsAny, type Way } from './ways.ts';

/** A write of something that a rule relies on. */
export interface ReliedWrite {
  reliance: Reliance;
  /** The relied columns whose values the writer is free to choose. */
  free: string[];
  /** The ways to meet the rule that relies on it. */
  relying: Way[];
}

/**
 * Whether a user who meets this way of a grant can, by the write, let in whom they should not, or
 * get more than they have. An admin who adds a member does neither.
 */
export function mayGain(way: Way, { reliance, free, relying }: ReliedWrite, joins: Joins): boolean {
  const { kind, table, columns } = reliance;
  if (kind === 'tree') return !isTopAuthority(way, joins) && !meetsAny(way, relying);
  if (kind === 'owner') {
    const [column] = columns;
    const holders = way.filter((it) => it.kind === 'user' && it.isOwn).map((it) => it.column!);
    if (holders.includes(column) || meetsAny(way, relying) || isTopAuthority(way, joins)) {
      return false;
    }
    // Whoever manages a row may assign people to it, but may not change its owner.
    return looksLikeOwner(column) || !(isAuthority(way, joins) || holders.some(looksLikeOwner));
  }
  // An owner may set a member's rank, but not a paid plan.
  const isOfMember = relying.flat().some((it) => it.kind === 'user' && it.table === table);
  const isRank = isOfMember && looksLikeRole(columns[0]!);
  if (kind === 'privilege' && !isRank) return !isStaff(way);
  if (isTopAuthority(way, joins)) return false;

  const ranked = relying
    .map((needs) => ranksOf(needs).filter((it) => it.table === table && free.includes(it.column)))
    .filter((ranks) => ranks.length > 0);
  if (isInvited(way)) return ranked.length > 0;
  if (!isAuthority(way, joins)) return true;
  // A rank in another table, such as the organisation's, stands above those of this one.
  const isPeer = ranksOf(way).some((it) => it.table === table);
  return isPeer && ranked.length > 0 && !ranked.some((it) => it.every((r) => implies(way, r)));
}

function isInvited(way: Way): boolean {
  return way.some(
    ({ kind, table, isOwn }) =>
      kind === 'user' && !isOwn && wordsOf(table).some((word) => word.startsWith('invit')),
  );
}
