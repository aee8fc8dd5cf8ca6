import { Zero } from '@rocicorp/zero';
import { createRegistries } from 'zerogen/core';
import { clientOptions } from '../../../fixtures/tracker/src/data/generated/client.ts';
import { schema } from '../../../fixtures/tracker/src/data/generated/schema.ts';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { freePort } from '../../support/server.ts';
import { deployTracker } from '../../support/trackerDatabase.ts';
import { startZeroCache } from '../../support/zeroCache.ts';

const SEED = `
  INSERT INTO users (id, name, email) VALUES ('ada', 'Ada', 'a@example.com'), ('bob', 'Bob', 'b@example.com');
  INSERT INTO sessions VALUES ('token-of-ada', 'ada', now() + interval '1 day');
  INSERT INTO projects (id, name, owner_id, settings) VALUES
    ('rocket', 'Rocket', 'ada', '{"color": "teal", "notify": {"onComment": true}}'),
    ('garden', 'Garden', 'bob', '{"color": "rose", "notify": {"onComment": true}}');
  INSERT INTO members VALUES ('rocket', 'ada', 'maintainer'), ('garden', 'bob', 'maintainer');
  INSERT INTO issues (id, project_id, author_id, title) VALUES
    ('leak', 'rocket', 'ada', 'Leak'), ('weeds', 'garden', 'bob', 'Weeds');`;

export const ada = { token: 'token-of-ada', userId: 'ada' };

export const { queries, mutators } = createRegistries(clientOptions);

export type Stack = Awaited<ReturnType<typeof startStack>>;

/** The tracker's database and zero-cache. The hosts take turns on the one port that it calls. */
export async function startStack() {
  const postgres = await startPostgres();
  const database = await postgres.createDatabase();
  await deployTracker(database);
  await runSql(database, SEED);

  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const cache = await startZeroCache({
    upstream: database,
    publications: ['zerogen'],
    queryURL: `${origin}/api/zero/query`,
    mutateURL: `${origin}/api/zero/mutate`,
  });

  return {
    port,
    origin,
    env: { DATABASE_URL: database, PORT: String(port), VITE_ZERO_CACHE_URL: cache.url },
    sql: (text: string) => runSql(database, text),
    connectAsAda: () =>
      new Zero({
        schema,
        mutators,
        context: { id: ada.userId },
        userID: ada.userId,
        auth: ada.token,
        cacheURL: cache.url,
        ...CLIENT_OPTIONS,
      }),
    async stop() {
      await cache.stop();
      await postgres.stop();
    },
  };
}
