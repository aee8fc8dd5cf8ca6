import type { Schema as ZeroSchema } from '@rocicorp/zero';
import type { AnyRule } from '../../core/base/types.ts';
import { via } from '../../core/rules/policies.ts';
import type { Policies } from '../../core/rules/policyTypes.ts';
import { linkTablesOf } from '../../trees/trees.ts';
import type { Untyped } from '../../zero/untyped.ts';

/** The app's policies, and one for the links of each tree: who may read both ends may read a link. */
export function withLinkPolicies(given: Policies, schema: ZeroSchema): Policies {
  const names = linkTablesOf(schema).map(({ name }) => name);
  if (names.length === 0) return given;
  const own = names.find((name) => Object.hasOwn(given, name));
  if (own) {
    throw new Error(
      `The policies name "${own}", which holds the links of a tree. Remove that policy: ` +
        'whoever may read both ends may read a link, and nobody may write one.',
    );
  }
  const ends: AnyRule[] = ['descendant', 'ancestor'].map((end) => (via as Untyped)(end));
  const read: AnyRule = (q, auth) => q.and(...ends.map((end): Untyped => end(q, auth)));
  return { ...given, ...Object.fromEntries(names.map((name) => [name, { read }])) };
}
