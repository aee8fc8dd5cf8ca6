// Starts the whole stack on loopback, with a database that is thrown away at the end.
import { createServer } from 'vite';
import { startPostgres } from '../tests/support/postgres.ts';
import { freePort } from '../tests/support/server.ts';
import { deployTracker } from '../tests/support/trackerDatabase.ts';
import { startZeroCache } from '../tests/support/zeroCache.ts';
import { seed } from './seed.ts';

const stops: (() => Promise<void>)[] = [];

async function stop(): Promise<never> {
  while (stops.length > 0) await stops.pop()!();
  process.exit();
}
process.once('SIGINT', stop);

console.log('Starting Postgres...');
const postgres = await startPostgres();
stops.push(postgres.stop);
const database = await postgres.createDatabase();
await deployTracker(database);
await seed(database);

console.log('Starting zero-cache...');
const port = await freePort();
const url = `http://127.0.0.1:${port}`;
const cache = await startZeroCache({
  upstream: database,
  queryURL: `${url}/api/query`,
  mutateURL: `${url}/api/mutate`,
  publications: ['zerogen'],
});
stops.push(cache.stop);

console.log('Starting Vite and the API...');
process.env.DATABASE_URL = database;
process.env.VITE_ZERO_CACHE_URL = cache.url;
const vite = await createServer({
  root: import.meta.dirname,
  server: { host: '127.0.0.1', port, strictPort: true },
});
stops.push(() => vite.close());
await vite.listen();

console.log(`\nThe tracker is at ${url}\nOpen it in two windows, as two users. Ctrl-C stops it.`);
