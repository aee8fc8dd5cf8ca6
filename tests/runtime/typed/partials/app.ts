import { createSchema, type Query, relationships, string, table } from '@rocicorp/zero';
import { mutations, serverWhere, zql } from 'on-zero';

const team = table('team').columns({ id: string() }).primaryKey('id');
const board = table('board').columns({ id: string(), teamId: string() }).primaryKey('id');
const post = table('post').columns({ id: string(), teamId: string() }).primaryKey('id');
const flag = table('flag').columns({ id: string(), teamId: string() }).primaryKey('id');
const toTeam = {
  sourceField: ['teamId'] as ['teamId'],
  destField: ['id'] as ['id'],
  destSchema: team,
};

export const schema = createSchema({
  tables: [team, board, post, flag],
  relationships: [
    relationships(board, ({ one }) => ({ team: one(toTeam) })),
    relationships(post, ({ one }) => ({ team: one(toTeam) })),
    relationships(flag, ({ one }) => ({ team: one(toTeam) })),
  ],
});

declare module 'on-zero' {
  interface Config {
    schema: typeof schema;
    authData: null;
  }
}

// Once it has compared two queries, the compiler is stricter about builders of different tables.
declare const posts: Query<'post', typeof schema>;
// @ts-expect-error A query is for one table.
export const some: Query<'post' | 'flag', typeof schema, unknown> = posts;

export const inTeam = serverWhere<'board' | 'post'>((q, auth) =>
  q.exists('team', (it) => it.where('id', auth?.id)),
);
export const isVisible = serverWhere<'flag' | 'post'>((q, auth) => inTeam(q, auth));
export const flags = () => zql.flag.where(isVisible);

// @ts-expect-error The partial is not for this table.
zql.team.where(inTeam);

// Without policies, functions with these names are rules, and any other name makes them handlers.
mutations('post', { insert: (q, auth) => q.cmp('id', auth?.id), delete: inTeam });
mutations('post', {
  update: async (ctx, { id }) => ctx.tx.mutate.post.update({ id }),
  clear: (ctx, id: string) => ctx.tx.mutate.post.delete({ id }),
});
