import { looksLikeOwner, looksLikeRank } from '../../../runtime/names/nameHints.ts';
import type { Joins } from './joins.ts';
import type { Fact, Way } from './ways.ts';

/** A test in JavaScript of what the user is, such as `auth.role === 'admin'`. */
const USER_TEST = /(?:^|[ (])(?:user|\$0\.auth)\.(?!id\b)(\w+)/;

/** The ranks that a way asks for in a row that names the user, such as their membership. */
export function ranksOf(way: Way): Extract<Fact, { kind: 'state' }>[] {
  const namesUser = (table: string): boolean =>
    way.some((it) => it.kind === 'user' && it.table === table && !it.isOwn);
  return way
    .filter((fact) => fact.kind === 'state')
    .filter(({ table, column, isOwn }) => !isOwn && looksLikeRank(column) && namesUser(table));
}

/**
 * Whether only the highest authority meets this way: an owner, a member of the highest rank, or the
 * app's own staff.
 */
export function isTopAuthority(way: Way, joins: Joins): boolean {
  const isHighest = ({ table, column, values }: ReturnType<typeof ranksOf>[number]): boolean => {
    const hasOwners = joins.enumOf(table, column)?.some((it) => /owner/i.test(it)) ?? true;
    return values?.every((it) => (hasOwners ? /owner/i : /admin/i).test(it)) ?? false;
  };
  return (
    ranksOf(way).some(isHighest) ||
    isStaff(way) ||
    way.some((it) => it.kind === 'user' && !it.isOwn && looksLikeOwner(it.column))
  );
}

/** Whether a way needs more than ordinary membership. */
export function isAuthority(way: Way, joins: Joins): boolean {
  return ranksOf(way).length > 0 || isTopAuthority(way, joins);
}

/** Whether a way asks for a role that the user has in the whole app. */
export function isStaff(way: Way): boolean {
  return way.some(
    (it) =>
      it.kind === 'other' &&
      looksLikeRank(USER_TEST.exec(it.text)?.[1] ?? '') &&
      !/!/.test(it.text),
  );
}
