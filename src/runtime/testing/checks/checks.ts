import type { AuthData } from '../../core/base/types.ts';
import { takeSnapshot } from '../state/writeLog.ts';
import type { Host } from './context/types.ts';
import { findEscalations } from './escalations/findEscalations.ts';
import type { EscalationOptions, Escalations } from './escalations/types.ts';
import { findOpenAccess } from './openAccess/findOpenAccess.ts';
import type { OpenAccessList, OpenAccessOptions } from './openAccess/types.ts';
import { accessReport } from './report/accessReport.ts';

/** The checks of a test app. Each starts from the present rows, and changes nothing. */
export interface Checks {
  /** Finds what a visitor or a stranger can read or write of the present rows. */
  findOpenAccess(options?: OpenAccessOptions): Promise<OpenAccessList>;
  /** Tells who can do what with the present rows, as text for a snapshot. */
  accessReport(options: { users: Record<string, AuthData | null> }): Promise<string>;
  /** Searches for what a user can do to get more access than they have. */
  findEscalations<User extends string>(
    options: EscalationOptions<User>,
  ): Promise<Escalations<User>>;
}

/** The database must hold the seed. */
export async function checksOf(host: Host): Promise<Checks> {
  const seeded = await takeSnapshot(host.db);
  // All checks share one database, so they run one at a time.
  let last: Promise<unknown> = Promise.resolve();
  const serialize = <T>(check: () => Promise<T>): Promise<T> => (last = last.then(check, check));
  return {
    findOpenAccess: (options) => serialize(() => findOpenAccess(host, options)),
    accessReport: (options) => serialize(() => accessReport(host, options)),
    findEscalations: (options) => serialize(() => findEscalations(host, seeded, options)) as never,
  };
}
