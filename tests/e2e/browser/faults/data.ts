import { mutations, serverWhere, zql } from 'zerogen/core';

const text = { type: 'string' } as const;

export const schema = {
  tables: {
    entry: { name: 'entry', columns: { id: text, ownerId: text, text }, primaryKey: ['id'] },
  },
  relationships: { entry: {} },
} as const;

export const TABLES = `CREATE TABLE entry (
  id text PRIMARY KEY, "ownerId" text NOT NULL, text text NOT NULL, position serial
)`;

const isOwn = serverWhere('entry', (q, auth) => q.cmp('ownerId', auth?.id));

export const mine = () => zql.entry.where(isOwn).orderBy('text', 'asc');

const mutate = mutations('entry', isOwn, {
  /** Each run makes up its id, so a write that ran twice leaves two rows. */
  async add(ctx, text: string) {
    if (ctx.server && text === 'rude') throw new Error('Be kind.');
    await ctx.tx.mutate.entry.insert({ id: crypto.randomUUID(), ownerId: ctx.authData.id, text });
  },
});

export const app = { schema, models: { entry: { mutate } }, groupedQueries: { entry: { mine } } };
