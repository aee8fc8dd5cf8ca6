/** zero-cache's app ID on the Postgres that `dev` has started. It is Zero's default. */
export const OWN_APP_ID = 'zero';

/** On any other, where the default would take the replication slot of a zero-cache that runs there. */
export const GUEST_APP_ID = 'zerogen_dev';
