// Not re-exported, since an old Zero lacks these names and the root entry has to load beside it.
import * as Zero from '@rocicorp/zero';

export const defineQueries: typeof Zero.defineQueries = Zero.defineQueries;
export const defineQuery: typeof Zero.defineQuery = Zero.defineQuery;
