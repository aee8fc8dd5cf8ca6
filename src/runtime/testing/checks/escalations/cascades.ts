import type { Change } from '../../state/rows.ts';
import type { Access } from '../calls/access.ts';
import { conditionOf, requires } from '../context/conditions.ts';
import { allGrants, hasTag } from '../context/grants.ts';
import type { Trial } from '../context/trial.ts';
import type { SearchContext } from '../context/types.ts';

/**
 * Whether a cascade is meant to reach this row. It is if the delete's grant says `@accept
 * wide-cascade`. It is also if no user can read the row, and every read rule of it goes through one
 * of the deleted tables.
 */
export function isIntendedCascade(
  { host: { runtime } }: SearchContext,
  accesses: Access[],
  { cascades, grants, changes }: Trial,
  change: Change,
): boolean {
  const root = cascades.get(change)!.row;
  const used = grants.filter((it) => it.table === root.table && it.operation === 'delete');
  if (used.some((grant) => hasTag(runtime, grant, 'wideCascade'))) return true;
  if (!runtime.policies || accesses.some((access) => access.canRead(change.row.id))) return false;

  const deleted = new Set(
    changes.filter((it) => it.operation === 'delete' && it !== change).map(({ row }) => row.table),
  );
  return accesses.every(({ auth }) =>
    requires(
      conditionOf(runtime, auth, allGrants(runtime, change.row.table, 'read')),
      (leaf) => leaf.type !== 'simple' && deleted.has(leaf.related.subquery.table),
    ),
  );
}
