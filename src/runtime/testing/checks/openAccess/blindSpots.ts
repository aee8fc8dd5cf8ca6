// What the seed cannot show, and whether the policies rule it out all the same.
import type { AuthData } from '../../../core/base/types.ts';
import type { PolicyOperation } from '../../../core/rules/policyTypes.ts';
import type { Leaf } from '../../../zero/conditions/nodes.ts';
import { conditionOf, requires } from '../context/conditions.ts';
import { allGrants, hasTag } from '../context/grants.ts';
import { leavesOf } from '../context/lists.ts';
import type { SearchContext } from '../context/types.ts';

export const OPERATIONS: readonly PolicyOperation[] = ['read', 'insert', 'update', 'delete'];

/** The operations on existing rows that may be open, as a rule can hold for a row that does not name the user. */
export function mayBeOpen(
  { host: { runtime } }: SearchContext,
  stranger: AuthData,
  table: string,
): string[] {
  const claims = leavesOf({ ...stranger }).filter((it) => typeof it !== 'boolean' && it !== null);
  const namesStranger = (leaf: Leaf): boolean =>
    leaf.type === 'simple' &&
    ['=', 'IS', 'IN'].includes(leaf.op) &&
    leaf.right.type === 'literal' &&
    leavesOf(leaf.right.value).every((value) => claims.map(String).includes(String(value)));
  const mayHoldForStranger = (operation: PolicyOperation): boolean => {
    const grants = allGrants(runtime, table, operation).filter(
      (grant) => !hasTag(runtime, grant, 'public'),
    );
    return [null, stranger].some(
      (auth) => !requires(conditionOf(runtime, auth, grants), namesStranger),
    );
  };
  return OPERATIONS.filter(
    (it) => it !== 'insert' && (!runtime.policies || mayHoldForStranger(it)),
  ).map((operation) => `${table}.${operation}`);
}
