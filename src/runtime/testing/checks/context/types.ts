import type { PGlite } from '@electric-sql/pglite';
import type { AuthData } from '../../../core/base/types.ts';
import type { Runtime } from '../../../server/runtime.ts';
import type { Untyped } from '../../../zero/untyped.ts';
import type { Replica } from '../../state/replica.ts';
import type { State } from '../../state/rows.ts';
import type { Store } from '../../state/store.ts';

/** The options of `findEscalations` and `assertNoEscalations`. */
export interface EscalationOptions<User extends string = string> {
  /** Whom to act as, by name. `null` is a visitor. */
  users: Record<User, AuthData | null>;
  /** The mutations that are meant to give access or to write unseen rows, such as `invite.accept`. */
  allow?: readonly string[] | undefined;
  /** Decides which calls are tried when not all can be. The default is 1. */
  seed?: number | undefined;
  /** The most first calls of one mutation by one user. The default is 100. */
  maxCalls?: number | undefined;
  /** The most second calls by one user, after all first calls together. The default is 5 for each mutation, and at least 200. */
  maxSecondCalls?: number | undefined;
}

export interface Step {
  /** The wire name, such as `member.insert`. */
  name: string;
  args: Untyped;
}

/** A way that the search found for a user to do more than they should. */
export interface Escalation<User extends string = string> {
  kind: 'gained-access' | 'blind-write';
  user: User;
  steps: Step[];
  rows: { table: string; key: Record<string, unknown> }[];
  /** Who did what, and what came of it. Not enumerable. */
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

/** What the search needs of a test app. */
export interface Host {
  db: PGlite;
  runtime: Runtime;
  isDenial(error: unknown): boolean;
  /** `app.as(user).mutate`. */
  mutateAs(user: AuthData | null): Untyped;
  /** Gives the statements that were sent while `run` and its tasks ran. */
  listen(run: () => Promise<void>): Promise<string[]>;
  remember(): Promise<() => Promise<void>>;
}

/** What all of one search shares. */
export interface SearchContext {
  host: Host;
  store: Store;
  /** It follows the store. */
  replica: Replica;
  start: State;
  users: (AuthData | null)[];
  seed: number;
  maxCalls: number;
  maxSecondCalls: number;
  /** Counts every mutation that is run. */
  calls: number;
}
