import type { AnyCustomQuery, AnyQueryRegistry } from '@rocicorp/zero';
import type { Untyped } from './untyped.ts';

/** The mutation by which zero-cache has old results deleted. Zero's handler runs it by itself. */
export const CLEANUP_MUTATION = '_zero_cleanupResults';

/** The transaction of a clean-up has this in place of a mutation's id. */
export const CLEANUP_MUTATION_ID = 0;

/** A registry with the same names, whose queries all come from `build`. */
export function mapQueries(
  registry: Untyped,
  build: (name: string, args: unknown, ctx: Untyped) => unknown,
): AnyQueryRegistry {
  const map = (member: Untyped): Untyped => {
    if (typeof member === 'object') {
      return Object.fromEntries(Object.entries(member).map(([key, value]) => [key, map(value)]));
    }
    if (typeof member !== 'function') return member;
    const query = (args: unknown): unknown => ({ ...member(args), query });
    const fn = ({ args, ctx }: Untyped): unknown => build(member.queryName, args, ctx);
    return Object.assign(query, member, { fn });
  };
  return map(registry ?? { '~': 'QueryRegistry' });
}

export function listQueries(registry: unknown): AnyCustomQuery[] {
  if (typeof registry === 'function') {
    return 'queryName' in registry ? [registry as AnyCustomQuery] : [];
  }
  const isGroup = typeof registry === 'object' && registry !== null;
  return isGroup ? Object.values(registry).flatMap(listQueries) : [];
}
