import type { AuthData } from '../../../core/base/types.ts';
import type { Step } from '../context/types.ts';

/** The options of `findEscalations` and `assertNoEscalations`. */
export interface EscalationOptions<User extends string = string> {
  /** Whom to act as, by name. `null` is a visitor. */
  users: Record<User, AuthData | null>;
  /** The mutations that are meant to give access or to write unseen rows, such as `invite.accept`. */
  allow?: readonly string[] | undefined;
  /** Leaves out the rows of a finding that match all of an entry. The mutation is still called. */
  accept?:
    | readonly {
        kind?: Escalation['kind'] | undefined;
        mutation?: string | undefined;
        table?: string | undefined;
        user?: NoInfer<User> | undefined;
      }[]
    | undefined;
  /** Decides which calls are tried when not all can be. The default is 1. */
  seed?: number | undefined;
  /** The most first calls of one mutation by one user. The default is 100. */
  maxCalls?: number | undefined;
  /** The most second calls by one user, after all first calls together. The default is 5 for each mutation, and at least 200. */
  maxSecondCalls?: number | undefined;
}

/** A way that the search found for a user to do more than they should. */
export interface Escalation<User extends string = string> {
  kind: 'gained-access' | 'blind-write';
  user: User;
  steps: Step[];
  rows: { table: string; key: Record<string, unknown> }[];
  /** Who did what, what came of it, and which grant allowed it. Not enumerable. */
  readonly story: string;
  /** The source of a test that fails while the steps are allowed. Not enumerable. */
  readonly test: string;
}

/** The list of escalations that a search found. */
export type Escalations<User extends string = string> = Escalation<User>[] & {
  /** What the search could not cover, in sentences. Not enumerable. */
  readonly gaps: string[];
  /** How many mutations it ran. Not enumerable. */
  readonly calls: number;
};
