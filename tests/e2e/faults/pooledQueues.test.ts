// The queues for row locks behind PgBouncer in transaction mode, where sessions are shared.
import { afterAll } from 'vitest';
import { queuesSuite } from '../../runtime/server/work/queuesSuite.ts';
import { useAdapters } from '../../runtime/support/rig.ts';
import { startPgBouncer } from '../../support/pgbouncer.ts';

const poolers = [];
afterAll(() => Promise.all(poolers.map(({ stop }) => stop())));

queuesSuite(
  useAdapters(async (url) => {
    poolers.push(await startPgBouncer(url));
    return poolers.at(-1).url;
  }),
);
