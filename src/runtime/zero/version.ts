// The runtime imports Zero's newer values by namespace. A name that an old Zero lacks would be a
// SyntaxError, even in an app that only wants `drizzleZeroConfig` from the root entry.
import * as Zero from '@rocicorp/zero';

/** Zero's exports are the same from 1.1 to 1.5, so only a further sign tells those apart. */
export function requireNewZero(looksOld?: boolean): void {
  if (looksOld || !Zero.InputValidationError) {
    throw new Error('zerogen needs Zero 1.5 or later.');
  }
}
