import type { AuthData } from '../../../core/base/types.ts';
import type { Runtime } from '../../../server/runtime.ts';
import type { Untyped } from '../../../zero/untyped.ts';
import type { Session } from '../../state/checkpoint.ts';
import type { Replica } from '../../state/replica.ts';
import type { State } from '../../state/rows.ts';
import type { Store } from '../../state/store.ts';
import type { Progress } from './progress.ts';

/** One call of a mutation. */
export interface Step {
  /** The wire name, such as `member.insert`. */
  name: string;
  args: Untyped;
}

/** What the checks need of a test app. */
export interface Host {
  db: Session;
  runtime: Runtime;
  isDenial(error: unknown): boolean;
  /** `app.as(user).mutate`. */
  mutateAs(user: AuthData | null): Untyped;
  /** Gives the statements that were sent while `run` and its tasks ran. */
  listen(run: () => Promise<void>): Promise<string[]>;
  remember(): Promise<() => Promise<void>>;
}

/** What all of one check shares. */
export interface SearchContext {
  host: Host;
  store: Store;
  /** A copy of the synced rows, which is kept equal to the store. */
  replica: Replica;
  start: State;
  users: (AuthData | null)[];
  seed: number;
  maxCalls: number;
  progress: Progress;
}
