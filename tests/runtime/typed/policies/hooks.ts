import type { zeroDrizzle } from '@rocicorp/zero/server/adapters/drizzle';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { drizzle } from 'drizzle-orm/pg-proxy';
import { lockRow, mutations, run, type Transaction, unchecked } from 'zerogen/core';
import { createZeroServer, defineWriteHooks } from 'zerogen/server';
import { schema } from './app.ts';

declare module '@rocicorp/zero' {
  interface DefaultTypes {
    dbProvider: ReturnType<typeof zeroDrizzle<typeof schema, NodePgDatabase>>;
  }
}

const team = pgTable('team', { id: text().primaryKey(), budget: integer().notNull() });
const db = drizzle(unchecked(run));
(await db.select().from(team))[0]?.budget satisfies number | undefined;

declare function helper(tx: Transaction): void;

export const writeHooks = defineWriteHooks({
  async post({ tx, operation, row, old, auth }) {
    helper(tx);
    auth?.level satisfies number | undefined;
    if (operation === 'update') (row.title + old.title) satisfies string;
    if (operation === 'insert') old satisfies undefined;
    // @ts-expect-error A delete has no row.
    void row.title;
    // @ts-expect-error That is a column of no table.
    void old?.name;

    await lockRow(tx, 'team', 'red');
    await lockRow(tx, 'team', { id: 'red' });
    // @ts-expect-error There is no such table.
    await lockRow(tx, 'teams', 'red');
    // @ts-expect-error The key is a string.
    await lockRow(tx, 'team', 1);

    const [found] = await tx.dbTransaction.wrappedTransaction.select().from(team);
    // @ts-expect-error It is typed.
    found?.budget satisfies string | undefined;
  },
});

// @ts-expect-error There is no such table.
defineWriteHooks({ posts() {} });

const mutate = mutations('team', {
  async spend({ tx }, id: string) {
    await lockRow(tx, 'team', id);
    if (tx.location !== 'server') return;
    // @ts-expect-error It is typed.
    await tx.dbTransaction.wrappedTransaction.update(team).set({ budget: 'none' });
    await unchecked(tx).dbTransaction.wrappedTransaction.update(team).set({ budget: 0 });
  },
});

const server = createZeroServer({ schema, models: { team: { mutate } }, writeHooks, database: '' });
await unchecked(server).mutate.team.spend('red');
// @ts-expect-error The argument keeps its type.
await unchecked(server).mutate.team.spend(1);
await server.transaction(async (tx) => {
  if (tx.location !== 'server') return;
  await tx.dbTransaction.wrappedTransaction.update(team).set({ budget: 0 });
  // @ts-expect-error It is typed.
  await tx.dbTransaction.wrappedTransaction.update(team).set({ budget: 'none' });
});
