import type { AuthData } from '../../../core/base/types.ts';
import type { PolicyOperation } from '../../../core/rules/policyTypes.ts';

/** The options of `findOpenAccess` and `assertNoOpenAccess`. */
export interface OpenAccessOptions {
  /** A user who is signed in, and whom no row names. The default has a new id and no other claim. */
  stranger?: AuthData | undefined;
  /** What is meant to be open: an operation such as `label.read`, or a mutation or query by name. */
  allow?: readonly string[] | undefined;
}

/** Something that anyone can do with the seeded rows of a table. */
export interface OpenAccess {
  user: 'visitor' | 'stranger';
  table: string;
  operation: PolicyOperation;
  /** Which rows, by which call, and which grant allowed it. Not enumerable. */
  readonly story: string;
}

export type OpenAccessList = OpenAccess[] & {
  /** What the check could not see, in sentences. Not enumerable. */
  readonly gaps: string[];
};
