// Not re-exported, since an old Zero lacks these names and the root entry has to load beside it.
import * as Zero from '@rocicorp/zero';

/** Zero's own `defineQueries`. */
export const defineQueries: typeof Zero.defineQueries = Zero.defineQueries;
/** Zero's own `defineQuery`. */
export const defineQuery: typeof Zero.defineQuery = Zero.defineQuery;
