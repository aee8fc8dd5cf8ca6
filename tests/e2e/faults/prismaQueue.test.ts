import { zeroPrisma } from '@rocicorp/zero/server/adapters/prisma';
import { PgBoss } from 'pg-boss';
import PgBoss10 from 'pg-boss-10';
import { expect, onTestFinished, test } from 'vitest';
import { database, serve, sql, useDatabase } from '../../runtime/support/harness.ts';
import { schema } from '../../runtime/support/schema.ts';
import { createPrisma } from './prisma/client.ts';

useDatabase();

test.each([
  ['newest', PgBoss],
  ['ten', PgBoss10],
])(
  'on Prisma, an action that fails and then hangs is run again (%s)',
  async (queueSchema, queue) => {
    const prisma = createPrisma(database.url, {});
    onTestFinished(() => prisma.$disconnect());
    function execute(_, { attempt }) {
      if (attempt === 1) throw new Error('Not yet.');
      return attempt === 2 && new Promise(() => {});
    }
    const { server, events } = serve(
      { x: { go: (ctx) => ctx.server.enqueueAction({ type: 'go' }, { barrier: true }) } },
      {
        database: zeroPrisma(schema, prisma),
        actions: { queue, queueSchema, timeoutMs: 1000, execute },
      },
    );
    await server.mutate.x.go();
    await expect
      .poll(() => sql(`SELECT state FROM ${queueSchema}.job`), { timeout: 30_000 })
      .toEqual([{ state: 'completed' }]);
    expect(events.flatMap(({ error }) => error?.message ?? [])).toEqual([
      'Not yet.',
      'The action timed out after 1 s.',
    ]);
  },
);
