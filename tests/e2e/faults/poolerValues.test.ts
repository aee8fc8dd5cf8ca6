// Values keep their meaning behind PgBouncer in transaction mode, where no session is ours.
import { afterAll } from 'vitest';
import { valueCases } from '../../runtime/server/writes/valueCases.ts';
import { startPgBouncer } from '../../support/pgbouncer.ts';

const poolers = [];
afterAll(() => Promise.all(poolers.map(({ stop }) => stop())));

valueCases(async (url) => {
  poolers.push(await startPgBouncer(url));
  return poolers.at(-1).url;
});
