import { expect, test } from 'vitest';
import { createApp } from '../../support/app.ts';
import { commit, git } from '../../support/git.ts';
import { BLOG, callJson, CORE, load, policiesOf } from './support.ts';

const POLICIES = 'src/data/policies.ts';
const QUERIES = 'src/data/queries/post.ts';

const SCHEMA = BLOG['schema.ts']
  .replace('writerId: text()', 'writerId: text().notNull()')
  .replace('title: text(),', "title: text(), state: text().notNull().default('draft'),");

const FILES = {
  ...BLOG,
  'schema.ts': SCHEMA,
  [POLICIES]: policiesOf(
    `post: {
      read: isWriter,
      can: { moderate: isWriter, pin: (_, auth) => auth?.role === 'admin' },
      insert: [
        { rule: isWriter, set: { writerId: (auth) => auth.id, state: () => 'draft' } },
        { rule: (_, auth) => auth?.role === 'admin', set: { writerId: () => 'staff' } },
      ],
      update: {
        rule: isWriter,
        columns: ['state'],
        check: ({ row, old }) => NEXT[old.state] === row.state,
        message: 'A post cannot take that step.',
      },
    },
    reply: {
      read: via('post'),
      delete: { rule: via('post', 'moderate'), check: ({ q }) => q.exists('post', (it) => it.where('state', 'draft')) },
    },
    writer: {}`,
    `const isWriter = serverWhere('post', (q, auth) => q.cmp('writerId', auth?.id));
    const NEXT: Record<string, string> = { draft: 'live' };`,
  ),
  'src/data/models/post.ts': `${CORE} export const mutate = mutations('post');`,
  [QUERIES]: `${CORE}
    export const mine = () => zql.post;
    export const byLink = (id: string) => unchecked(zql.post.where('id', id)).one();`,
};

const USES = `${CORE}
import { defineMutator } from '@rocicorp/zero';
import { createZeroClient } from 'zerogen';
import type { CheckedTransaction, MutatorContext, Transaction } from 'zerogen/core';
import { createZeroServer } from 'zerogen/server';
import { createZeroClient as createSolidClient } from 'zerogen/solid';
import { createTestApp } from 'zerogen/testing';
import { clientOptions } from './data/generated/client';
import { serverOptions } from './data/generated/server';
import { testOptions } from './data/generated/testing';
import { byLink } from './data/queries/post';

definePolicies({
  reply: {
    read: via('post', 'pin'),
    // @ts-expect-error
    insert: via('post', 'pim'),
    // @ts-expect-error
    update: (q, auth) => via('post', 'pim')(q, auth),
    // @ts-expect-error A delete has no new row.
    delete: { rule: true, check: ({ row }) => row.id === '' },
  },
  post: {
    // @ts-expect-error An insert has no old row.
    insert: { rule: true, check: ({ old }) => old.id === '' },
    // @ts-expect-error
    update: [{ rule: true, check: ({ row }) => row.titel === '' }],
    // @ts-expect-error
    delete: { rule: true, check: async () => true },
    // @ts-expect-error
    can: { update: true },
  },
});

const { zero, usePermission, useQuery } = createZeroClient(clientOptions);
const solid = createSolidClient(clientOptions);
const server = createZeroServer({ ...serverOptions, database: '' });
const user = (await createTestApp(testOptions)).as(null);

usePermission('post', '', { operation: 'pin' });
solid.usePermission('post', () => '', () => ({ operation: 'pin' as const }));
await user.can('post', '', { operation: 'moderate' });
// @ts-expect-error
usePermission('post', '', { operation: 'pim' });
// @ts-expect-error It is another table's.
usePermission('reply', '', { operation: 'pin' });
// @ts-expect-error
solid.usePermission('reply', '', { operation: 'pin' });
// @ts-expect-error
await user.can('reply', '', { operation: 'pin' });
// @ts-expect-error
await user.can('post', '', { column: 'titel' });
useQuery(byLink, '')[0]?.writerId satisfies string | undefined;

zero.mutate.post.insert({ id: '' });
zero.mutate.post.upsert({ id: '', writerId: '' });
await server.mutate.post.insert({ id: '' });
await user.mutate.post.insert({ id: '' });
// @ts-expect-error
zero.mutate.post.insert({ id: '', writerId: null });
// @ts-expect-error
zero.mutate.post.insert({});

export const both = ({ tx }: MutatorContext) => ({ tx, around: unchecked(tx), posts: tx.mutate.post });
declare const help: (tx: Transaction) => void;
export const mutate = mutations('post', {
  // Hand-written code runs before anything is filled.
  insert: async (_ctx, row) => void (row.writerId satisfies string),
  async add({ tx }: MutatorContext, id: string) {
    await tx.mutate.post.insert({ id });
    // @ts-expect-error Nothing fills it here.
    await unchecked(tx).mutate.post.insert({ id });
    for (const each of [tx, unchecked(tx)]) help(each);
    if (tx.location === 'server') await unchecked(tx).dbTransaction.query('', []);
  },
});
defineMutator(({ tx }) => (tx as CheckedTransaction).mutate.post.insert({ id: '' }));
// @ts-expect-error Nor here.
await server.transaction((tx) => tx.mutate.post.insert({ id: '' }));
`;

test('the names in `can` and the columns in `set` reach the types and the validators', async () => {
  const app = createApp({ files: { ...FILES, 'src/uses.ts': USES }, with: ['solid-js'] });
  expect((await callJson(app, 'generate')).problems).toEqual([]);
  const compilerOptions = { declaration: true, noUnusedLocals: false };
  for (const typescript of ['7', '5']) {
    expect(await app.typecheck(['src/uses.ts'], { typescript, compilerOptions })).toBe('');
  }

  const { mutationValidators } = await load(
    app,
    `export * from './src/data/generated/syncedMutations'`,
  );
  const isTaken = (row) => !mutationValidators.post.insert['~standard'].validate(row).issues;
  expect([{ id: '' }, { id: '', writerId: '' }, { id: '', writerId: 1 }].map(isTaken)).toEqual([
    true,
    true,
    false,
  ]);
});

test('inspect shows checks, messages, named permissions and unchecked queries', async () => {
  const { stdout } = await createApp({ files: FILES }).call('zerogen inspect');
  expect(stdout).toContain('check: NEXT[old.state] === row.state');
  expect(stdout).toContain('message: "A post cannot take that step."');
  expect(stdout).toContain('can moderate: isWriter');
  expect(stdout).toMatch(/post\.byLink +unchecked/);
  expect(stdout).toMatch(/post\.mine +guarded/);
  expect(stdout).toMatch(/unchecked +src\/data\/queries\/post\.ts:3:/);
});

test('diff reports their changes', async () => {
  const app = createApp({ files: FILES });
  git(app, 'init');
  await callJson(app, 'generate');
  commit(app);
  app.write({
    [POLICIES]: FILES[POLICIES].replace('pin:', 'feature:')
      .replace('cannot take that step', 'goes live once')
      .replace(/, check: \(\{ q \}\).*'draft'\)\)/, '')
      .replace("set: { writerId: () => 'staff' }", 'check: () => true'),
    [QUERIES]: FILES[QUERIES].replace('=> zql.post;', '=> unchecked(zql.post);'),
  });
  const { changes } = await callJson(app, 'diff');
  const lines = changes.map(
    (it) => `${it.breaking ? 'breaking' : 'safe'} ${it.name} ${it.message}`,
  );
  expect(lines.sort()).toEqual([
    'breaking post.can.pin was removed, so it is denied to everyone',
    'breaking post.insert accepts less: `writerId` is now required',
    'breaking post.upsert accepts less: `writerId` is now required',
    'safe post.can.feature was added',
    'safe post.insert has a new check, which may refuse what old clients write',
    'safe post.mine calls `unchecked`, so the policies no longer apply to it',
    'safe post.update now says "A post goes live once."',
    'safe reply.delete has lost a check',
  ]);
});
