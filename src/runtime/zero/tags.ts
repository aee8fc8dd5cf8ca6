import type { AnyCustomQuery } from '@rocicorp/zero';

/** The mutation by which zero-cache has old results deleted. Zero's handler runs it by itself. */
export const CLEANUP_MUTATION = '_zero_cleanupResults';

/** The transaction of a clean-up has this in place of a mutation's id. */
export const CLEANUP_MUTATION_ID = 0;

export function listQueries(registry: unknown): AnyCustomQuery[] {
  if (typeof registry === 'function') {
    return 'queryName' in registry ? [registry as AnyCustomQuery] : [];
  }
  const isGroup = typeof registry === 'object' && registry !== null;
  return isGroup ? Object.values(registry).flatMap(listQueries) : [];
}
