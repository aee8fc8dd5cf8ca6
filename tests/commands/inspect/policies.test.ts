import { expect, test } from 'vitest';
import { BLOG, callJson, CORE, policiesOf } from '../../generator/policies/support.ts';
import { createApp } from '../../support/app.ts';

const policies = (tag: string) =>
  policiesOf(
    `post: {
      ${tag}
      read: true,
      insert: { rule: isWriter, set: { writerId: (auth) => auth.id } },
      /** @accept grants-access */
      update: [isWriter, { rule: (q, auth) => auth?.id === 'ed', after: isWriter, columns: ['writerId'], references: { writerId: true } }],
    },
    reply: {
      read: via('post'),
      ${tag}
      insert: via('post'),
    },
    writer: {}`,
    `const isWriter = serverWhere('post', (q, auth) => q.cmp('writerId', auth?.id));`,
  );

const model = (tag: string) => `${CORE}
import { bump } from '../../counter';
export const mutate = mutations('post', {
  async rename({ tx }, id: string) { await tx.mutate.post.update({ id }); await bump(tx, id); },
  ${tag}
  async view(ctx, id: string) { await bump(ctx.tx, id); },
  ${tag}
  async mail(ctx) { ctx.server?.enqueueTask(async () => {}); },
  async reply(ctx, id: string) { await ctx.tx.mutate.reply.insert({ id }); },
});`;

const FILES = {
  ...BLOG,
  'src/data/policies.ts': policies(''),
  'src/data/models/post.ts': model(''),
  'src/data/queries/all.ts': `${CORE}
    export const replies = () => zql.reply;
    export const own = () => zql.post.where(serverWhere('post', (q) => q.cmp('id', '')));
    export const writers = () => zql.writer;`,
  'src/counter.ts': `import { unchecked as around } from 'zerogen/core';
export const bump = (tx: any, id: string) => around(tx).mutate.post.update({ id });`,
  'src/data/server/purge.ts': `const unchecked = (items: string[]) => items; unchecked([]); // dbTransaction
export const purge = ({ dbTransaction }: any) => dbTransaction.query('TRUNCATE reply');`,
};

test('inspect shows what the policies allow, and what goes around them', async () => {
  const app = createApp({ files: FILES });
  const { stdout } = await app.call('zerogen inspect');
  expect(`\n${stdout.slice(stdout.indexOf('Policies'))}`).toMatchInlineSnapshot(`
    "
    Policies
      post    read    UNGUARDED true
              insert  isWriter
                      writes: id, title
                      sets: writerId
              update  isWriter
                      writes: title
              update  auth?.id === 'ed'
                      after: isWriter
                      writes: writerId
                      own rule for the target of: writerId
              denied: delete
      reply   read    UNGUARDED via('post')
              insert  UNGUARDED via('post')
                      writes: id, postId
              denied: update, delete
      writer  denied: read, insert, update, delete

    Queries
      all.own      guarded   ()
      all.replies  UNGUARDED ()
      all.writers  denied    ()

    Mutations
      post  guarded   insert, upsert, update, rename
            denied    delete
            UNGUARDED view, mail, reply

    Around the policies
      unchecked  src/counter.ts:2:46
      raw SQL    src/data/server/purge.ts:2:25
    "
  `);

  const { problems, exitCode, ...result } = await callJson(app, 'inspect --strict');
  expect(exitCode).toBe(1);
  expect(problems).toEqual([
    ...Array(3).fill('error open-policy'),
    ...Array(2).fill('error open-mutation'),
    'note missing-index',
  ]);
  expect(result.policies.tables[0].insert).toMatchObject([
    { rule: 'isWriter', access: 'guarded', columns: ['id', 'title'], set: ['writerId'] },
  ]);
  expect(result.policies.bypasses.map(({ kind }) => kind)).toEqual(['unchecked', 'sql']);
});

test('--strict accepts what is marked @public, and asks again for a write through it', async () => {
  const tag = '/** @public */';
  const marked = { 'src/data/policies.ts': policies(tag), 'src/data/models/post.ts': model(tag) };
  const app = createApp({ files: { ...FILES, ...marked } });
  const { problems, queries } = await callJson(app, 'inspect --strict');
  expect(problems).toEqual(['note missing-index']);
  expect(queries.map(({ access }) => access)).toEqual(['guarded', 'public', 'denied']);

  app.write({ 'src/data/policies.ts': policies(tag).replace(/\S+ @public \S+(?=\s+insert)/, '') });
  expect((await callJson(app, 'inspect --strict')).diagnostics).toMatchObject([
    { message: 'The policy `reply.insert` lets anyone in.' },
    { code: 'missing-index' },
  ]);
});
