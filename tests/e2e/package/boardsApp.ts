/**
 * A native app. Its Zero schema is written by hand, its server mutators are made for each request,
 * and a trigger counts its cards. Only the policies, the server file and the test know of zerogen.
 */
export const boards = {
  'package.json': '{ "name": "boards", "type": "module" }',
  'drizzle.config.ts': `export default {
  dialect: 'postgresql',
  schema: './db/schema.ts',
  dbCredentials: { url: process.env.POSTGRES_URL! },
};
`,
  'db/schema.ts': `import { integer, pgTable, text } from 'drizzle-orm/pg-core';

export const boards = pgTable('boards', {
  id: text('id').primaryKey(),
  ownerId: text('owner_id').notNull(),
  cardCount: integer('card_count').notNull().default(0),
  webhookSecret: text('webhook_secret'),
});
export const cards = pgTable('cards', {
  id: text('id').primaryKey(),
  boardId: text('board_id').notNull().references(() => boards.id),
  title: text('title').notNull(),
});
export const audit = pgTable('audit', { entry: text('entry').primaryKey() });
`,
  'db/seed.ts': `export const users = { ada: { sub: 'ada' }, bob: { sub: 'bob' } };

export const seed = {
  boards: [
    { id: 'garden', ownerId: 'ada', webhookSecret: 'hush' },
    { id: 'garage', ownerId: 'bob' },
  ],
  cards: [
    { id: 'weed', boardId: 'garden', title: 'Weed' },
    { id: 'sweep', boardId: 'garage', title: 'Sweep' },
  ],
};
`,
  'sync/schema.ts': `import { createBuilder, createSchema, number, relationships, string, table } from '@rocicorp/zero';

const board = table('board')
  .from('boards')
  .columns({
    id: string(),
    ownerId: string().from('owner_id'),
    cardCount: number().from('card_count').optional(),
  })
  .primaryKey('id');
const card = table('card')
  .from('cards')
  .columns({ id: string(), boardId: string().from('board_id'), title: string() })
  .primaryKey('id');

export const schema = createSchema({
  tables: [board, card],
  relationships: [
    relationships(board, ({ many }) => ({
      cards: many({ sourceField: ['id'], destSchema: card, destField: ['boardId'] }),
    })),
    relationships(card, ({ one }) => ({
      board: one({ sourceField: ['boardId'], destSchema: board, destField: ['id'] }),
    })),
  ],
});
export const zql = createBuilder(schema);

declare module '@rocicorp/zero' {
  interface DefaultTypes {
    schema: typeof schema;
    context: { userID: string } | undefined;
  }
}
`,
  'sync/queries.ts': `import { defineQueries, defineQuery } from '@rocicorp/zero';
import { z } from 'zod';
import { zql } from './schema';

export const queries = defineQueries({
  boards: defineQuery(() => zql.board.related('cards')),
  cards: { onBoard: defineQuery(z.string(), ({ args }) => zql.card.where('boardId', args)) },
});
`,
  'sync/mutators.ts': `import { defineMutator, defineMutators } from '@rocicorp/zero';
import { z } from 'zod';

export class SignedOut extends Error {}

export const newCard = z.object({ id: z.string(), boardId: z.string(), title: z.string() });

export const mutators = defineMutators({
  cards: {
    add: defineMutator(newCard, async ({ tx, ctx, args }) => {
      if (!ctx) throw new SignedOut('Sign in first.');
      await tx.mutate.card.insert(args);
    }),
  },
  boards: {
    claim: defineMutator(z.object({ id: z.string() }), ({ tx, ctx, args }) =>
      tx.mutate.board.update({ id: args.id, ownerId: ctx?.userID ?? '' }),
    ),
  },
});
`,
  'api/mutators.ts': `import { defineMutator, defineMutators } from '@rocicorp/zero';
import { audit } from '../db/schema';
import { mutators, newCard } from '../sync/mutators';

export function createServerMutators(afterCommit: (() => Promise<void>)[]) {
  return defineMutators(mutators, {
    cards: {
      add: defineMutator(newCard, async ({ tx, ctx, args }) => {
        afterCommit.push(async () => console.log(\`Mailed about \${args.id}\`));
        await mutators.cards.add.fn({ tx, ctx, args });
        const db = (tx as any).dbTransaction.wrappedTransaction;
        await db.insert(audit).values({ entry: \`\${ctx!.userID} added \${args.id}\` });
      }),
    },
  });
}
`,
  'sync/policies.ts': `import { definePolicies, via } from 'zerogen/core';

declare module 'zerogen/core' {
  interface Config {
    authData: { sub: string };
  }
}

export const policies = definePolicies({
  board: {
    read: (q, auth) => q.cmp('ownerId', auth?.sub),
    update: (q, auth) => q.cmp('ownerId', auth?.sub),
  },
  card: { read: via('board'), insert: via('board') },
});
`,
  'api/server.ts': `import { zeroDrizzle } from '@rocicorp/zero/server/adapters/drizzle';
import { drizzle } from 'drizzle-orm/node-postgres';
import { createZeroServer } from 'zerogen/server';
import { SignedOut } from '../sync/mutators';
import { policies } from '../sync/policies';
import { queries } from '../sync/queries';
import { schema } from '../sync/schema';
import { createServerMutators } from './mutators';

export const options = {
  schema,
  policies,
  queries,
  mutators: (_: unknown, afterCommit: any) => createServerMutators(afterCommit),
  getContext: (user: { sub: string } | null) => (user ? { userID: user.sub } : undefined),
  clientErrors: [SignedOut],
  database: zeroDrizzle(schema, drizzle(process.env.POSTGRES_URL!)),
};

export const zeroServer = createZeroServer(options);
`,
  // The last line of output tells what Bob's client saw.
  'client.ts': `import { type MutatorResult, Zero } from '@rocicorp/zero';
import { mutators } from './sync/mutators';
import { queries } from './sync/queries';
import { schema } from './sync/schema';

const bob = new Zero({
  schema,
  mutators,
  context: { userID: 'bob' },
  userID: 'bob',
  auth: 'bob',
  cacheURL: process.env.CACHE_URL,
  kvStore: 'mem',
});
async function outcome({ server }: MutatorResult) {
  const result = await server;
  return result.type === 'success' ? 'stored' : result.error.message;
}

await bob.run(queries.boards(), { type: 'complete' });
const view = bob.materialize(queries.boards());
const own = await outcome(bob.mutate(mutators.cards.add({ id: 'oil', boardId: 'garage', title: 'Oil' })));
const hers = await outcome(bob.mutate(mutators.cards.add({ id: 'dig', boardId: 'garden', title: 'Dig' })));
await new Promise<void>((resolve) => view.addListener(([board]) => void (board?.cardCount === 2 && resolve())));
console.log(JSON.stringify({ own, hers, boards: view.data }));
process.exit();
`,
  'tests/boards.test.ts': `import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { assertAllowed, assertDenied, assertNoEscalations, createTestApp } from 'zerogen/testing';
import { options } from '../api/server';
import * as drizzle from '../db/schema';
import { seed, users } from '../db/seed';
import { mutators, SignedOut } from '../sync/mutators';

const isDenial = (error: unknown) => error instanceof SignedOut;
const app = await createTestApp({ ...options, drizzle, seed, migrations: 'drizzle', isDenial });
after(app.close);

test('a card is counted, audited and mailed about', async () => {
  const add = mutators.cards.add({ id: 'oil', boardId: 'garage', title: 'Oil' });
  await assertDenied(app.as(null).mutate(add));
  await assertDenied(app.as(users.ada).mutate(add));
  await assertAllowed(app.as(users.bob).mutate(add));
  assert.deepEqual(await app.sql("SELECT card_count FROM boards WHERE id = 'garage'"), [{ card_count: 2 }]);
  assert.deepEqual(await app.sql('SELECT entry FROM audit'), [{ entry: 'bob added oil' }]);
  assert.equal(app.tasks.length, 1);
});

test('nobody gains access', () => assertNoEscalations(app, { users }));
`,
};

export const COUNT_CARDS = `CREATE FUNCTION count_card() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE boards SET card_count = card_count + 1 WHERE id = NEW.board_id;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER count_card AFTER INSERT ON cards FOR EACH ROW EXECUTE FUNCTION count_card();
`;
