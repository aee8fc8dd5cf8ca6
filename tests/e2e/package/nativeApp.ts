/** An app that knows only Zero. Several of its functions forget to check who calls them. */
export const notebooks = {
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      target: 'es2023',
      module: 'preserve',
      types: ['node'],
      strict: true,
      skipLibCheck: true,
      noEmit: true,
    },
  }),
  'drizzle.config.ts': `import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'postgresql',
  schema: './src/db/schema.ts',
  casing: 'snake_case',
  dbCredentials: { url: process.env.DATABASE_URL! },
});
`,
  'src/db/schema.ts': `import { relations } from 'drizzle-orm';
import { type AnyPgColumn, pgTable, text } from 'drizzle-orm/pg-core';

export const notebook = pgTable('notebooks', {
  id: text().primaryKey(),
  ownerId: text().notNull(),
});
export const note = pgTable('notes', {
  id: text().primaryKey(),
  notebookId: text().notNull().references(() => notebook.id),
  // No relation follows this key, so only the generator can tell of it.
  replyToId: text().references((): AnyPgColumn => note.id),
  authorId: text().notNull(),
  body: text().notNull(),
});
export const activity = pgTable('activities', {
  id: text().primaryKey(),
  userId: text().notNull(),
});

export const noteRelations = relations(note, ({ one }) => ({
  notebook: one(notebook, { fields: [note.notebookId], references: [notebook.id] }),
}));
`,
  'src/db/provider.ts': `import { zeroDrizzle } from '@rocicorp/zero/server/adapters/drizzle';
import { drizzle } from 'drizzle-orm/node-postgres';
import { schema } from '../zero/schema';
import * as tables from './schema';

const db = drizzle(process.env.DATABASE_URL!, { schema: tables, casing: 'snake_case' });
export const dbProvider = zeroDrizzle(schema, db);

declare module '@rocicorp/zero' {
  interface DefaultTypes {
    dbProvider: typeof dbProvider;
  }
}
`,
  'src/zero/context.ts': `export type Context = { userID: string; plan: 'free' | 'paid' };

declare module '@rocicorp/zero' {
  interface DefaultTypes {
    context: Context | undefined;
  }
}
`,
  'src/zero/queries.ts': `import { defineQueries, defineQuery } from '@rocicorp/zero';
import { z } from 'zod';
import { zql } from './schema';

export const queries = defineQueries({
  notebooks: {
    mine: defineQuery(({ ctx }) => zql.notebook.where('ownerId', ctx?.userID ?? '')),
  },
  notes: {
    inNotebook: defineQuery(z.object({ notebookId: z.string() }), ({ args }) =>
      zql.note.where('notebookId', args.notebookId).related('notebook'),
    ),
  },
});
`,
  'src/zero/mutators.ts': `import { defineMutator, defineMutators } from '@rocicorp/zero';
import { z } from 'zod';

export const newNote = z.object({
  id: z.string(),
  notebookId: z.string(),
  authorId: z.string(),
  replyToId: z.string().optional(),
  body: z.string(),
});

export const mutators = defineMutators({
  notes: {
    create: defineMutator(newNote, async ({ tx, ctx, args }) => {
      if (ctx === undefined) throw new Error('Sign in first.');
      await tx.mutate.note.insert(args);
    }),
    edit: defineMutator(z.object({ id: z.string(), body: z.string() }), ({ tx, args }) =>
      tx.mutate.note.update(args),
    ),
    remove: defineMutator(z.string(), ({ tx, args: id }) => tx.mutate.note.delete({ id })),
  },
});
`,
  'src/zero/serverMutators.ts': `import { defineMutator, defineMutators } from '@rocicorp/zero';
import { z } from 'zod';
import { mutators, newNote } from './mutators';

export const serverMutators = defineMutators(mutators, {
  notes: {
    create: defineMutator(newNote.extend({ body: z.string().max(20) }), async ({ tx, ctx, args }) => {
      await mutators.notes.create.fn({ tx, ctx, args });
      await tx.mutate.activity.insert({ id: args.id, userId: ctx!.userID });
    }),
  },
});
`,
  'src/auth.ts': `import type { Context } from './zero/context';

export async function authenticate(request: Request): Promise<Context | undefined> {
  const userID = request.headers.get('authorization')?.replace('Bearer ', '');
  return userID ? { userID, plan: 'free' } : undefined;
}
`,
  'src/api/query.ts': `import { mustGetQuery } from '@rocicorp/zero';
import { handleQueryRequest } from '@rocicorp/zero/server';
import { authenticate } from '../auth';
import { queries } from '../zero/queries';
import { schema } from '../zero/schema';

export async function POST(request: Request) {
  const ctx = await authenticate(request);
  const result = await handleQueryRequest({
    handler: (name, args) => mustGetQuery(queries, name).fn({ args, ctx }),
    schema,
    request,
    userID: ctx?.userID,
  });
  return Response.json(result);
}
`,
  'src/api/mutate.ts': `import { mustGetMutator } from '@rocicorp/zero';
import { handleMutateRequest } from '@rocicorp/zero/server';
import { authenticate } from '../auth';
import { dbProvider } from '../db/provider';
import { serverMutators } from '../zero/serverMutators';

export async function POST(request: Request) {
  const ctx = await authenticate(request);
  const result = await handleMutateRequest({
    dbProvider,
    handler: (transact) =>
      transact((tx, name, args) => mustGetMutator(serverMutators, name).fn({ tx, args, ctx })),
    request,
    userID: ctx?.userID,
  });
  return Response.json(result);
}
`,
  'src/main.ts': `import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import * as mutate from './api/mutate';
import * as query from './api/query';

const app = new Hono()
  .post('/api/query', (c) => query.POST(c.req.raw))
  .post('/api/mutate', (c) => mutate.POST(c.req.raw));

serve({ fetch: app.fetch, hostname: '127.0.0.1', port: Number(process.env.PORT) }, () =>
  console.log('Listening'),
);
`,
  // Bob uses his own notebook, and then Ada's. The last line of output tells how each call ended.
  'src/client.ts': `import { type MutatorResult, Zero } from '@rocicorp/zero';
import type { Context } from './zero/context';
import { mutators } from './zero/mutators';
import { queries } from './zero/queries';
import { schema } from './zero/schema';

const context = { userID: 'bob', plan: 'free' } as Context | undefined;
const shared = { schema, mutators, context, cacheURL: process.env.CACHE_URL, kvStore: 'mem' } as const;
const bob = new Zero({ ...shared, userID: 'bob', auth: 'bob' });
// This one claims to be signed in, so that only the server can refuse it.
const visitor = new Zero(shared);

const { create, edit, remove } = mutators.notes;
const note = { notebookId: 'recipes', authorId: 'bob', body: 'Hello' };
const complete = { type: 'complete' } as const;
const ids = (rows: { id: string }[]) => rows.map(({ id }) => id);

async function outcome({ server }: MutatorResult) {
  const result = await server;
  return result.type === 'success' ? 'stored' : result.error.message;
}

console.log(JSON.stringify({
  ownNotebooks: ids(await bob.run(queries.notebooks.mine(), complete)),
  ownNotes: ids(await bob.run(queries.notes.inNotebook({ notebookId: 'recipes' }), complete)),
  herNotes: ids(await bob.run(queries.notes.inNotebook({ notebookId: 'diary' }), complete)),
  asVisitor: ids(await visitor.run(queries.notes.inNotebook({ notebookId: 'diary' }), complete)),
  reply: await outcome(bob.mutate(create({ ...note, id: 'reply', replyToId: 'soup' }))),
  editOwn: await outcome(bob.mutate(edit({ id: 'soup', body: 'Hot soup' }))),
  tooLong: await outcome(bob.mutate(create({ ...note, id: 'long', body: 'x'.repeat(21) }))),
  signedOut: await outcome(visitor.mutate(create({ ...note, id: 'anonymous' }))),
  inHerName: await outcome(bob.mutate(create({ ...note, id: 'signed', authorId: 'ada' }))),
  intoHers: await outcome(bob.mutate(create({ ...note, id: 'planted', notebookId: 'diary' }))),
  replyToHers: await outcome(bob.mutate(create({ ...note, id: 'linked', replyToId: 'monday' }))),
  editHers: await outcome(bob.mutate(edit({ id: 'monday', body: 'Changed' }))),
  removeHers: await outcome(bob.mutate(remove('tuesday'))),
}));
process.exit();
`,
};

/** What the compiler must take, and refuse, once the app has policies. */
export const TYPE_CHECKS = `import { Zero } from '@rocicorp/zero';
import { createRegistries, definePolicies, via } from 'zerogen/core';
import { createZeroClient } from 'zerogen/react';
import { createZeroServer } from 'zerogen/server';
import { createTestApp } from 'zerogen/testing';
import { dbProvider } from './db/provider';
import type { Context } from './zero/context';
import { mutators } from './zero/mutators';
import { policies } from './zero/policies';
import { queries } from './zero/queries';
import { schema } from './zero/schema';
import { serverMutators } from './zero/serverMutators';

// @ts-expect-error No such table.
definePolicies({ nothing: {} });
// @ts-expect-error No such column.
definePolicies({ note: { read: (q) => q.cmp('ownerId', 'ada') } });
// @ts-expect-error No such relationship.
definePolicies({ note: { read: via('shelf') } });
// @ts-expect-error No such plan.
definePolicies({ note: { read: (_, auth) => auth?.plan === 'gold' } });

const authData = { userID: 'ada', plan: 'paid' } as const;
const edit = mutators.notes.edit({ id: 'monday', body: 'Rain' });
const inDiary = queries.notes.inNotebook({ notebookId: 'diary' });
const options = { schema, policies, queries, mutators: serverMutators };

const zeroServer = createZeroServer({ ...options, database: dbProvider });
await zeroServer.mutate(edit, { authData });
await zeroServer.mutate(serverMutators.notes.remove('monday'), { authData });
await zeroServer.mutate.notes.edit({ id: 'monday', body: 'Rain' }, { authData });
// @ts-expect-error The body is missing.
await zeroServer.mutate.notes.edit({ id: 'monday' }, { authData });
// @ts-expect-error The user has another shape.
await zeroServer.mutate(edit, { authData: { id: 'ada' } });
// @ts-expect-error A query is no mutation.
await zeroServer.mutate(inDiary, { authData });

const ada = (await createTestApp(options)).as(authData);
await ada.mutate(edit);
const [tested] = await ada.run(inDiary);
tested.notebook?.ownerId satisfies string | undefined;
// @ts-expect-error The rows are typed.
tested.title;

const registries = createRegistries({ schema, policies, queries, mutators });
const context = authData as Context | undefined;
const zero = new Zero({ schema, mutators: registries.mutators, userID: 'ada', context });
registries.bind(zero);
zero.mutate(registries.mutators.notes.remove('monday'));
// @ts-expect-error The id is a string.
registries.mutators.notes.remove(1);
const [read] = await zero.run(registries.queries.notes.inNotebook({ notebookId: 'diary' }));
read.body satisfies string;
// @ts-expect-error The rows are typed.
read.title;

const client = createZeroClient({ schema, policies, queries, mutators });
client.zero.mutate(edit);
client.ProvideZero({ authData, userID: 'ada' });
client.usePermission('note', 'monday');
// @ts-expect-error No such table.
client.usePermission('nothing', 'monday');
const [shown] = await client.zero.run(inDiary);
shown.body satisfies string;
// @ts-expect-error The rows are typed.
shown.title;
`;
