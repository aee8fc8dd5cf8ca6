import fs from 'node:fs';
import { expect, test } from 'vitest';
import { entryKind } from '../../../src/commands/diff/manifestEntries.ts';
import { BLOG, callJson, policiesOf } from '../../generator/policies/support.ts';
import { createApp } from '../../support/app.ts';
import { commit, git } from '../../support/git.ts';

const FILE = 'src/data/policies.ts';

test('diff notices a policy, or the whole file, that came or went', async () => {
  const app = createApp({ files: { ...BLOG, 'src/data/.gitkeep': '' } });
  const release = async () => {
    await callJson(app, 'generate');
    commit(app);
    return JSON.parse(app.read('src/data/generated/manifest.json'));
  };
  const changes = async () =>
    (await callJson(app, 'diff')).changes.map(
      ({ kind, name, breaking }) => `${breaking ? 'breaking' : 'safe'} ${kind} ${name}`,
    );
  git(app, 'init');
  const plain = await release();

  const writable = '{ read: true, insert: true, delete: true }';
  app.write({ [FILE]: policiesOf(`post: ${writable}, reply: { read: true }, writer: {}`) });
  expect(await changes()).toEqual(['breaking policy writer.read', `safe policy ${FILE}`]);
  const stored = await release();
  // The released reader refuses an entry of a kind that it does not know.
  expect(stored.version).toBe(1);
  expect(stored.entries.map(entryKind)).toEqual(plain.entries.map(entryKind));
  expect(await changes()).toEqual([]);

  app.write({ [FILE]: policiesOf('post: { read: true, insert: false }, writer: { read: true }') });
  expect(await changes()).toEqual([
    'breaking policy post.insert',
    'breaking policy post.delete',
    'breaking policy reply.read',
    'safe policy writer.read',
  ]);

  fs.rmSync(app.path(FILE));
  expect(await changes()).toEqual([`breaking policy ${FILE}`]);
});

test('diff names a column that the grants no longer let anyone write', async () => {
  const policies = (update: string) => ({
    [FILE]: policiesOf(`post: { read: true, update: ${update} }`),
  });
  const listing = (...columns: string[]) => `{ rule: true, columns: ${JSON.stringify(columns)} }`;
  const app = createApp({ files: { ...BLOG, ...policies('true') } });
  const changesTo = async (update: string) => {
    await callJson(app, 'generate');
    commit(app);
    app.write(policies(update));
    const { changes } = await callJson(app, 'diff');
    return changes.map(({ name, unknown, message }) => [name, unknown, message]);
  };
  const closes = (names: string) => [
    ['post.update', true, `no longer takes ${names}, which old clients may send`],
  ];
  git(app, 'init');
  expect(await changesTo(listing('title', 'writerId'))).toEqual([]);
  expect(await changesTo(`[${listing('title')}, ${listing('writerId')}]`)).toEqual([]);
  expect(await changesTo(listing('title'))).toEqual(closes('`writerId`'));
  expect(await changesTo('true')).toEqual([]);
  expect(await changesTo(listing('writerId'))).toEqual(closes('`title`'));
});
