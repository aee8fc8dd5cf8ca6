import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { Policies } from '../../../model/policies.ts';
import { looksLikeOwner, looksLikeRecord } from '../../../runtime/names/nameHints.ts';
import { listOf } from '../../../support/text.ts';
import { isAuthority, isTopAuthority, ranksOf } from './authority.ts';
import { hole } from './hole.ts';
import type { Joins } from './joins.ts';
import { allGrants } from './reliance.ts';
import { type Fact, implies, meetsAny, type Way, type Ways } from './ways.ts';

/** The delete grants whose cascade takes rows that the user is not meant to take. */
export function widerCascades(policies: Policies, joins: Joins, ways: Ways): Diagnostic[] {
  return allGrants(policies).flatMap(({ table, operation, grant }) => {
    if (operation !== 'delete' || !grant.logic) return [];
    const own = ways.ofGrant(table, grant);
    const readers = ways.to(table, 'read') ?? [[]];
    const reached = reachedFrom(table, joins);

    const mayTake = (way: Way, child: string, theirs: Way[]): boolean => {
      const owned = way.filter((it) => it.kind === 'user' && it.isOwn);
      // A user must read a row to refer to it, so the children of a private row are its owner's.
      const isPrivate = owned.some((fact) => readers.every((reader) => implies(reader, fact)));
      const stillNeeded = theirs
        .map((needs) =>
          needs.filter((it) => !(isPrivate && it.kind === 'user' && reached.includes(it.table))),
        )
        // That each member may delete their own row lets nobody delete those of the others.
        .filter((needs) => child === table || !needs.some((it) => it.kind === 'user' && it.isOwn));
      if (meetsAny(way, stillNeeded)) return true;
      // An owner or admin may delete a row with its children, except records and rows of a higher
      // rank.
      if (looksLikeRecord(child)) return false;
      if (owned.some((it) => namesSameUser(child, it, joins))) return true;
      if (isTopAuthority(way, joins) || owned.some((it) => looksLikeOwner(it.column!))) return true;
      return isAuthority(way, joins) && !isOutranked(way, theirs);
    };
    const stricter = reached.filter((child) => {
      const theirs = joins.table(child) && ways.to(child, 'delete');
      return theirs && !own.every((way) => mayTake(way, child, theirs));
    });
    if (stricter.length === 0) return [];
    return hole(
      'wide-cascade',
      { place: grant.place, accepted: grant.logic.accepted },
      `The policy \`${table}.delete\` also deletes, by a cascade, rows of ${listOf(stricter)} that the same user may not delete.`,
      "Narrow the rule, grant them the same `delete`, or take `onDelete: 'cascade'` off the foreign key.",
    );
  });
}

/** Whether the child's foreign key holds the user's own id, as one to their account does. */
function namesSameUser(child: string, { table, column }: Fact, joins: Joins): boolean {
  const { links = [] } = joins.stored.find(({ key }) => key === child) ?? {};
  return links.some((it) => it.target === table && it.to.includes(column!));
}

/** Whether some of the rows are kept for a higher rank than the way has. */
function isOutranked(way: Way, theirs: Way[]): boolean {
  const passed = theirs.filter((needs) => ranksOf(needs).every((it) => implies(way, it)));
  const hasRankIn = (table: string): boolean => ranksOf(way).some((it) => it.table === table);
  return (
    !passed.some((needs) => needs.every((it) => !it.isOwn)) &&
    theirs.some((needs) => ranksOf(needs).some((it) => hasRankIn(it.table) && !implies(way, it)))
  );
}

/** Through hidden tables too. The table itself counts only if a cascade leads back to it. */
function reachedFrom(table: string, joins: Joins, found = new Set<string>()): string[] {
  for (const { key, links } of joins.stored) {
    if (found.has(key) || !links.some((it) => it.target === table && it.onDelete === 'deletes')) {
      continue;
    }
    reachedFrom(key, joins, found.add(key));
  }
  return [...found];
}
