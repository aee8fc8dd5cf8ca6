import { expect, onTestFinished, test } from 'vitest';
import { via } from '../../../../src/runtime/core/index.ts';
import { sql } from '../../support/harness.ts';
import { bob, eve, schema, serveTeams, useTeams } from './support.ts';

useTeams();

const NO = 'Not allowed.';
const doc = { read: via('team'), insert: true, update: (q, auth) => q.cmp('authorId', auth?.id) };
const fresh = { id: 'new', teamId: 'red', authorId: 'bob', title: 'N' };

async function withIndexes(...indexes: string[]) {
  await sql(indexes.map((it, at) => `CREATE UNIQUE INDEX i${at} ON doc ${it};`).join(''));
  onTestFinished(async () => void (await sql(`DROP INDEX ${indexes.map((_, at) => `i${at}`)}`)));
  const { result } = serveTeams({ doc });
  return async (user, operation, row) =>
    (await result(user, `doc.${operation}`, row)).message ?? 'ok';
}

test('a value that a readable row has is a denial that names its columns', async () => {
  await withIndexes('(team_id, title)');
  const { result, server, events } = serveTeams({ doc });
  const details = {
    code: 'permission_denied',
    table: 'doc',
    columns: ['teamId', 'title'],
    issues: ['teamId', 'title'].map((it) => ({ path: [it], message: 'Already taken' })),
  };
  const told = { message: 'Already taken: teamId, title.', details };
  expect(await result(bob, 'doc.insert', { ...fresh, title: 'A' })).toMatchObject(told);
  expect(await result(bob, 'doc.upsert', { ...fresh, title: 'A' })).toMatchObject(told);
  expect(await result(bob, 'doc.upsert', { ...fresh, id: 'bobs', title: 'A' })).toMatchObject(told);
  const update = server.mutate.doc.update({ id: 'bobs', title: 'A' }, { authData: bob });
  await expect(update).rejects.toMatchObject(told);
  expect(events.map(({ outcome }) => outcome)).toEqual(Array(4).fill('denied'));
});

test.each([
  ['the primary key', '(id, title)', { id: 'anns' }, 'id'],
  ['an expression', '(lower(title)) INCLUDE (price)', { title: 'a' }, 'title'],
  ['a default', '(state, title)', { title: 'A' }, 'state, title'],
  ['a predicate', `(title) WHERE state <> 'gone'`, { title: 'A' }, 'title'],
  ['equal nulls', '(price, title) NULLS NOT DISTINCT', { title: 'A' }, 'price, title'],
  ['JSON', '(meta)', { meta: { a: [2], b: 1 } }, 'meta'],
])('it is found through %s', async (_, index, values, columns) => {
  const send = await withIndexes(index);
  expect(await send(bob, 'insert', { ...fresh, ...values })).toBe(`Already taken: ${columns}.`);
});

test('a generated column counts, and an index over a hidden column does not', async () => {
  await sql(`ALTER TABLE doc ADD slug text GENERATED ALWAYS AS (lower(title)) STORED UNIQUE`);
  onTestFinished(async () => void (await sql('ALTER TABLE doc DROP slug')));
  const columns = { ...schema.tables.doc.columns, slug: { type: 'string', optional: true } };
  const synced = {
    ...schema,
    tables: { ...schema.tables, doc: { ...schema.tables.doc, columns } },
  };
  const insert = async (options) =>
    (await serveTeams({ doc }, {}, options).result(bob, 'doc.insert', { ...fresh, title: 'a' }))
      .message;
  expect(await insert({ schema: synced })).toBe('Already taken: slug.');
  expect(await insert({})).toBe(NO);
});

test('a hidden row never shows in the answer', async () => {
  await sql(`UPDATE doc SET price = 7 WHERE id = 'eves'`);
  const send = await withIndexes('(price)', `(title) WHERE state = 'draft'`);
  for (const operation of ['insert', 'upsert']) {
    expect(await send(bob, operation, { ...fresh, title: 'E' })).toBe(NO);
    expect(await send(bob, operation, { ...fresh, id: 'eves' })).toBe(NO);
    expect(await send(bob, operation, { ...fresh, title: 'A', state: 'gone', price: 7 })).toBe(NO);
    // Whether the guessed key or price is in use makes no difference.
    for (const guess of [{}, { id: 'eves' }, { price: 7 }]) {
      const row = { ...fresh, title: 'A', ...guess };
      expect(await send(bob, operation, row)).toBe('Already taken: title.');
    }
  }
  expect(await send(bob, 'update', { id: 'bobs', title: 'E' })).toBe(NO);
  expect(await send(eve, 'insert', { ...fresh, teamId: 'blue', title: 'E' })).toBe(
    'Already taken: title.',
  );
  // It is an update that he may not make, and the key is not what stands in its way.
  expect(await send(bob, 'upsert', { ...fresh, id: 'anns', title: 'A' })).toBe(NO);
});

test('an update of a hidden row does not tell which values that row has', async () => {
  await sql(`UPDATE doc SET "authorId" = 'bob', price = 7 WHERE id = 'eves'`);
  await sql(`UPDATE doc SET price = 7 WHERE id = 'anns'`);
  const send = await withIndexes('(price, title)');
  expect(await send(bob, 'update', { id: 'eves', title: 'A' })).toBe(NO);
});
