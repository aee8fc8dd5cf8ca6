import { boolean, string, table } from '@rocicorp/zero';
import { mutations, serverWhere } from 'on-zero';
import { expectType } from '../expectType.ts';

export const schema = table('post')
  .columns({
    id: string(),
    text: string(),
    authorId: string(),
    teamId: string(),
    boardId: string(),
    hidden: boolean().optional(),
  })
  .primaryKey('id');

export const permissions = serverWhere('post', (q, auth) => {
  if (auth?.role === 'admin') return true;
  return q.cmp('authorId', auth?.id || '');
});

export const mutate = mutations(schema, permissions, {
  async publish(ctx, draft: { id: string; text: string }) {
    await ctx.can(permissions, draft);
    await ctx.tx.mutate.post.insert({
      ...draft,
      authorId: ctx.authData!.id,
      teamId: '',
      boardId: '',
    });
    // @ts-expect-error A column is missing.
    await ctx.tx.mutate.post.insert(draft);
    if (ctx.server) {
      ctx.server.asyncTasks.push(async () => {
        await ctx.server.actions.announce(draft);
      });
    }
  },
  async hide(ctx, { postId }) {
    await ctx.can(permissions, postId);
    await ctx.tx.mutate.post.update({ id: postId, hidden: true });
    ctx.server?.asyncTasks.push(async () => {
      await ctx.server.actions.reindex(postId);
    });
  },
  async update(ctx, row) {
    expectType<string | undefined>()(row.text);
    await ctx.tx.mutate.post.update(row);
  },
  async clear(ctx) {
    expectType<'server' | 'client'>()(ctx.environment);
  },
});
