import type { Condition } from '../../../model/conditions.ts';
import { type Grant, type Policies } from '../../../model/policies.ts';
import { looksPrivileged } from '../../../runtime/names/nameHints.ts';
import type { Joins } from './joins.ts';

/** Something that a rule takes as proof of who the user is, or of what they may do. */
export type Reliance = { table: string } &
  /** That a row exists, such as a membership, or under `not` that none does, such as a ban. */
  (
    | { kind: 'row' | 'no-row'; columns: string[] }
    | { kind: 'owner' | 'privilege'; columns: [string] }
    /** Where a row is in a tree, which says what it inherits. */
    | { kind: 'tree'; columns: string[] }
  );

export interface PlacedGrant {
  table: string;
  /** Or a name in `can`. */
  operation: string;
  grant: Grant;
}

export function allGrants({ tables }: Policies): PlacedGrant[] {
  return tables.flatMap(({ table, grants, can }) =>
    Object.entries({ ...grants, ...can }).flatMap(([operation, list]) =>
      list.map((grant) => ({ table, operation, grant })),
    ),
  );
}

/** What each rule relies on, with its grant. */
export function allReliances(policies: Policies, joins: Joins): (Reliance & { by: PlacedGrant })[] {
  return allGrants(policies).flatMap((by) => {
    const { logic } = by.grant;
    return (logic ? reliancesOf(joins, by.table, logic.before) : []).map((it) => ({ ...it, by }));
  });
}

/** Whether a grant has a say in the value that a write gives a column. */
export function isConstrained({ logic }: Grant, column: string): boolean {
  if (!logic) return false;
  const limits = (condition: Condition): boolean => {
    if (condition.kind === 'any') return condition.parts.every(limits);
    if (condition.kind === 'all') return condition.parts.some(limits);
    return partsOf(condition, false).some((it) => it.kind === 'state' && it.column === column);
  };
  const words = JSON.stringify(logic.check ?? '').split(/[^\p{ID_Continue}$.]+/u);
  const inCheck = words.some((word) => `${word}.`.startsWith(`$0.row.${column}.`));
  return inCheck || [logic.after ?? logic.before, logic.check].some((it) => it && limits(it));
}

/** A `via` is not followed, since the rule that it leads to is judged for itself. */
export function reliancesOf(
  joins: Joins,
  table: string,
  condition: Condition,
  isNegated = false,
  isOfUser = false,
): Reliance[] {
  switch (condition.kind) {
    case 'all':
    case 'any':
      return condition.parts.flatMap((part) =>
        reliancesOf(joins, table, part, isNegated, isOfUser),
      );
    case 'not':
      return reliancesOf(joins, table, condition.part, !isNegated, isOfUser);
    case 'user':
      return [{ kind: 'owner', table, columns: [condition.column] }];
    case 'state':
      return looksPrivileged(condition.column)
        ? [{ kind: 'privilege', table, columns: [condition.column] }]
        : [];
    case 'unknown':
      return [];
  }

  const steps = joins.steps(table, condition.relationship);
  const end = steps.at(-1)?.destTable;
  if (!end) return [];
  const where = condition.kind === 'exists' ? condition.where : undefined;
  const here = where ? partsOf(where, false) : [];
  const namesUser =
    !where || partsOf(where, true).some(({ kind }) => kind === 'user' || kind === 'via');
  const compared = here.flatMap((part) => ('column' in part ? part.column : []));
  const { tree } = joins.table(table) ?? {};
  const rows = steps.flatMap(({ destTable, destField, isForward }, at): Reliance[] => {
    if (destTable === tree?.links.key) {
      return [{ kind: 'tree', table, columns: [tree.parent, tree.stopAt ?? []].flat() }];
    }
    if (isForward || !(namesUser || isOfUser || looksPrivileged(destTable))) return [];
    const columns = [...destField, ...(steps[at + 1]?.sourceField ?? compared)];
    return [{ kind: isNegated ? 'no-row' : 'row', table: destTable, columns }];
  });
  const isUsers = here.some(({ kind }) => kind === 'user');
  return [...rows, ...(where ? reliancesOf(joins, end, where, isNegated, isUsers) : [])];
}

/** What a condition is made of, for its own row or at any depth. */
export function partsOf(condition: Condition, isDeep: boolean): Condition[] {
  if ('parts' in condition) return condition.parts.flatMap((part) => partsOf(part, isDeep));
  if (condition.kind === 'not') return partsOf(condition.part, isDeep);
  return [
    condition,
    ...(isDeep && condition.kind === 'exists' ? partsOf(condition.where, true) : []),
  ];
}

/** The tables whose policies a condition follows with `via`. */
export function followedBy(joins: Joins, table: string, condition: Condition): string[] {
  return partsOf(condition, false).flatMap((part) => {
    const end = 'relationship' in part && joins.steps(table, part.relationship).at(-1)?.destTable;
    if (!end) return [];
    return part.kind === 'exists' ? followedBy(joins, end, part.where) : [end];
  });
}
