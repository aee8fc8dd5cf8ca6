import { defineQueries, defineQuery, type Transaction, Zero } from '@rocicorp/zero';
import { zeroDrizzle } from '@rocicorp/zero/server/adapters/drizzle';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import * as v from 'valibot';
import type {} from 'zerogen';
import { createRegistries, mutations, serverWhere, type TableInsertRow, zql } from 'zerogen/core';
import { createRequestHandlers, createZeroServer, toNodeListener } from 'zerogen/server';
import { expectType } from '../expectType.ts';

// As generated: plain tables, columns with defaults, and only Zero's own augmentation.
export const schema = {
  tables: {
    task: {
      name: 'task',
      columns: {
        id: { type: 'number', optional: false, customType: null as unknown as number },
        title: { type: 'string', optional: false, customType: null as unknown as string },
        state: {
          type: 'string',
          optional: false,
          customType: null as unknown as 'open' | 'done',
          default: { value: 'open' },
        },
      },
      primaryKey: ['id'],
    },
  },
  relationships: {},
} as const;

declare const db: NodePgDatabase;
const database = zeroDrizzle(schema, db);

declare module '@rocicorp/zero' {
  interface DefaultTypes {
    schema: typeof schema;
    dbProvider: typeof database;
  }
}

declare module 'zerogen' {
  interface Config {
    serverActions: { notify(taskId: number): Promise<void> };
  }
}

declare const row: TableInsertRow<typeof schema.tables.task>;
expectType<{ id: number; title: string; state?: 'open' | 'done' | undefined }>()(row);

const isOpen = serverWhere('task', (q, auth) => (auth?.role ? true : q.cmp('title', auth?.id)));
const byId = (id: number) => zql.task.where(isOpen).where('id', id).one();
declare function takesZeroTransaction(tx: Transaction): void;

export const mutate = mutations(schema.tables.task, isOpen, {
  async add(ctx, id: number) {
    await ctx.tx.mutate.task.insert({ id, title: '' });
    takesZeroTransaction(ctx.tx);
    if (ctx.tx.location === 'server') await ctx.tx.dbTransaction.wrappedTransaction.execute('');
    ctx.server?.enqueueTask(() => ctx.server.actions.notify(id));
    // @ts-expect-error There is no such action.
    ctx.server?.actions.other();
  },
});

const models = { task: { mutate } };

export const { queries, mutators, bind } = createRegistries({
  schema,
  models,
  groupedQueries: { task: { byId } },
});
const zero = new Zero({ schema, mutators, context: { id: 'ann' } });
bind(zero);
zero.mutate(mutators.task.insert({ id: 1, title: '' }));
// @ts-expect-error The argument has another type.
mutators.task.add('1');
expectType<'open' | 'done' | undefined>()((await zero.run(queries.task.byId(1)))?.state);
// @ts-expect-error The parameter has another type.
queries.task.byId('1');

export const server = createZeroServer({
  schema,
  models,
  database,
  queries: defineQueries({ task: { byId: defineQuery(v.number(), ({ args }) => byId(args)) } }),
  mutations: { task: { add: v.number() } },
  createServerActions: () => ({ notify: async (id) => expectType<number>()(id) }),
});

export const listener = toNodeListener(
  createRequestHandlers(server, async () => ({ id: 'ann' })).fetch,
);
