// The server's side of `unchecked(query)`.
import type { AnyQuery, AST } from '@rocicorp/zero';
import { boundMember } from '../../core/queries/zql.ts';
import { astOf } from '../../zero/ast.ts';
import { leavesOf, UNSYNCED } from '../../zero/conditions/nodes.ts';
import type { Untyped } from '../../zero/untyped.ts';

const IS_UNCHECKED = Symbol.for('zerogen.isUnchecked');

export function isUnchecked(query: AnyQuery): boolean {
  return (query as Untyped)[IS_UNCHECKED] === true;
}

/**
 * Zero gives one object to all who build a query alike, so the mark is on a wrapper. A query that
 * is derived from the wrapper keeps the mark, but may reach no further table.
 */
export function markUnchecked(query: AnyQuery): AnyQuery {
  if (astOf(query).alias !== undefined) {
    throw new TypeError(
      'unchecked() cannot stand inside `related` or `exists`. Put it around the whole query.',
    );
  }
  const derive = (result: Untyped): unknown => {
    if (!result?.whereExists) return result;
    if (countJoins(astOf(result)) <= countJoins(astOf(query))) return markUnchecked(result);
    throw new TypeError(
      'A query cannot reach another table after unchecked(). Put `related` and `exists` inside it.',
    );
  };
  return new Proxy(query, {
    get(_, key) {
      if (key === IS_UNCHECKED) return true;
      const member = boundMember(query, key);
      if (typeof member !== 'function') return member;
      return (...args: unknown[]) => derive(member(...args));
    },
  });
}

/** A rule's subqueries are left out, as their rows are never synced. */
function countJoins({ where, related = [] }: AST): number {
  const exists = leavesOf(where).flatMap((it) => (it.type === 'simple' ? [] : [it.related]));
  return [...related, ...exists]
    .filter(({ system }) => system !== UNSYNCED)
    .reduce((sum, { subquery }) => sum + 1 + countJoins(subquery), 0);
}
