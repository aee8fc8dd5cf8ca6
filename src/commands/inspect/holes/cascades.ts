import type { Condition } from '../../../model/conditions.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { type Grant, grantsOf, type Policies } from '../../../model/policies.ts';
import { listOf } from '../../../support/text.ts';
import { hole } from './hole.ts';
import type { Joins } from './joins.ts';
import { allGrants } from './reliance.ts';

const MOST_WAYS = 256;

/**
 * The ways to meet a rule, each as the facts that it needs, such as `member.role = admin`. The path
 * to a fact is left out, so an admin of one tenant counts as an admin of any.
 */
type Ways = string[][];

/** The delete grants whose cascade reaches rows that the same user could not delete. */
export function widerCascades(policies: Policies, joins: Joins): Diagnostic[] {
  const waysOf = (table: string, condition: Condition, followed: Grant[]): Ways => {
    switch (condition.kind) {
      case 'any':
        return condition.parts.flatMap((part) => waysOf(table, part, followed));
      case 'all':
        return condition.parts
          .map((part) => waysOf(table, part, followed))
          .reduce(
            (all, next) =>
              all.flatMap((way) => next.map((it) => [...way, ...it])).slice(0, MOST_WAYS),
            [[]],
          );
      case 'user':
        return [[userFact(table, condition.column)]];
      case 'unknown':
        return [[condition.text]];
      case 'exists':
      case 'via': {
        const end = joins.steps(table, condition.relationship).at(-1)?.destTable;
        if (!end) break;
        if (condition.kind === 'exists') return waysOf(end, condition.where, followed);
        return waysTo(end, condition.operation, followed) ?? [[`${end}.${condition.operation}`]];
      }
    }
    return [[`${table} ${JSON.stringify(condition)}`]];
  };
  const waysTo = (table: string, operation: string, followed: Grant[] = []): Ways | undefined =>
    grantsOf(policies, table, operation)?.flatMap((grant) =>
      grant.logic && !followed.includes(grant)
        ? waysOf(table, grant.logic.before, [...followed, grant])
        : [],
    );

  return allGrants(policies).flatMap(({ table, operation, grant }) => {
    if (operation !== 'delete' || !grant.logic) return [];
    const own = waysOf(table, grant.logic.before, [grant]);
    const readers = waysTo(table, 'read') ?? [[]];
    // Only who reads a row can point at it, so all that hangs on a private row is its owner's.
    const ownersFacts = (way: string[]): string[] =>
      joins
        .table(table)
        ?.columns.map(({ key }) => userFact(table, key))
        .filter((it) => way.includes(it)) ?? [];
    const isPrivate = (way: string[]): boolean =>
      ownersFacts(way).some((fact) => readers.every((reader) => reader.includes(fact)));

    const reached = reachedFrom(table, joins);
    const stricter = reached.filter((child) => {
      const theirs = joins.table(child) && waysTo(child, 'delete');
      const meets = (way: string[], needs: string[]): boolean =>
        needs.every(
          (fact) =>
            way.includes(fact) ||
            (isPrivate(way) && reached.some((it) => fact.startsWith(userFact(it, '')))),
        );
      return theirs && !own.every((way) => theirs.some((needs) => meets(way, needs)));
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

function userFact(table: string, column: string): string {
  return `user is ${table}.${column}`;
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
