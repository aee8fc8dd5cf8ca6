import type { AnyCustomQuery, AnyQueryRegistry, Mutator } from '@rocicorp/zero';
import type { Untyped } from './untyped.ts';

export type AnyMutator = Mutator<Untyped, Untyped, Untyped, Untyped>;

/** A registry with the same names, whose queries all come from `build`. */
export function mapQueries(
  registry: Untyped,
  build: (name: string, args: unknown, ctx: Untyped) => unknown,
): AnyQueryRegistry {
  const toQuery = (member: Untyped): unknown => {
    const query = (args: unknown): unknown => ({ ...member(args), query });
    const fn = ({ args, ctx }: Untyped): unknown => build(member.queryName, args, ctx);
    return Object.assign(query, member, { fn });
  };
  return [registry]
    .flat()
    .reduce((all, each) => mergeRegistry(all, each, toQuery), { '~': 'QueryRegistry' });
}

/** Takes a registry, or a list of them. */
export function listQueries(registry: unknown): AnyCustomQuery[] {
  return leavesOf(registry).filter((leaf) => 'queryName' in leaf);
}

export function listMutators(registry: unknown): AnyMutator[] {
  return leavesOf(registry);
}

function leavesOf(node: unknown): Untyped[] {
  if (typeof node === 'function') return [node];
  return typeof node === 'object' && node !== null ? Object.values(node).flatMap(leavesOf) : [];
}

/** Adds a registry's functions to a tree, each as `toLeaf` gives it. */
export function mergeRegistry(
  tree: Untyped,
  registry: object | undefined,
  toLeaf: (fn: Untyped, taken: unknown) => unknown,
): Untyped {
  for (const [key, node] of Object.entries(registry ?? {})) {
    const taken = Object.hasOwn(tree, key) && tree[key];
    if (key !== '~') {
      tree[key] =
        typeof node === 'function' ? toLeaf(node, taken) : mergeRegistry(taken || {}, node, toLeaf);
    }
  }
  return tree;
}
