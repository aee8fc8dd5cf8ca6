import { findEscalations } from './escalations/findEscalations.ts';
import type { EscalationOptions, Escalations, Host } from './context/types.ts';

/** The checks of a test app. Each starts from the present rows, and changes nothing. */
export interface Checks {
  /** Searches for what a user can do that they should not. */
  findEscalations<User extends string>(
    options: EscalationOptions<User>,
  ): Promise<Escalations<User>>;
}

export async function checksOf(host: Host): Promise<Checks> {
  return {
    findEscalations: (options) => findEscalations(host, options) as never,
  };
}
