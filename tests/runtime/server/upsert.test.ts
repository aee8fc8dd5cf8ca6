import { Zero } from '@rocicorp/zero';
import * as v from 'valibot';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createRegistries, mutations, zql } from '../../../src/runtime/core/index.ts';
import { ann, ownsNote } from '../support/data.ts';
import {
  notes,
  otherTransaction,
  SEEDED_NOTES,
  serve,
  sql,
  untilBlocked,
  useDatabase,
} from '../support/harness.ts';
import { NOTES, schema } from '../support/schema.ts';

useDatabase();

// Neither lets the client choose the status.
const insert = (ctx, { id, ownerId, title }) =>
  ctx.tx.mutate.note.insert({ id, ownerId, title, status: 'new' });
async function update(ctx, { id, title }) {
  await ctx.can(ownsNote, id);
  await ctx.tx.mutate.note.update({ id, title });
}

const row = (id: string, title = 'mine') => ({ id, ownerId: 'ann', title, status: 'approved' });
const statuses = async () =>
  (await sql(`SELECT * FROM ${NOTES} WHERE owner_id = 'ann' ORDER BY id`)).map(
    ({ id, title, status }) => `${id}/${title}/${status}`,
  );

describe.each([
  ['given to mutations()', mutations('note', ownsNote, { insert, update })],
  ['spread over it', { ...mutations('note', ownsNote, { insert }), update }],
  ['both spread over it', { ...mutations('note', ownsNote), insert, update }],
])('with an insert and an update %s', (_, note) => {
  test('upsert writes no column that they keep shut', async () => {
    const { push } = serve({ note });
    expect(await push(ann, 'note.upsert', row('a', 'old'))).toBe('ok');
    expect(await push(ann, 'note.upsert', row('c'))).toBe('ok');
    expect(await statuses()).toEqual(['a/old/open', 'c/mine/new']);
  });

  test("upsert takes no one else's row", async () => {
    expect(await serve({ note }).push(ann, 'note.upsert', row('b'))).toBe('permission_denied');
    expect(await notes()).toEqual(SEEDED_NOTES);
  });

  test.each([
    ['ann', 'ok', 'c/ann/mine'],
    ['bob', 'permission_denied', 'c/bob/first'],
  ])('upsert of a row that %s is just creating is an update', async (owner, outcome, stored) => {
    const other = await otherTransaction(
      `INSERT INTO ${NOTES} (id, owner_id, title) VALUES ('c', '${owner}', 'first')`,
    );
    const pushed = serve({ note }).push(ann, 'note.upsert', row('c'));
    await untilBlocked();
    await other.commit();
    expect(await pushed).toBe(outcome);
    expect(await notes()).toContain(stored);
  });

  test('the client predicts what the server stores', async () => {
    const models = { note: { mutate: note } };
    const { mutators } = createRegistries({ schema, models, groupedQueries: {} });
    const zero = new Zero({ schema, mutators, kvStore: 'mem', logSink: { log() {} } });
    onTestFinished(() => zero.close());
    for (const title of ['first', 'second']) {
      await zero.mutate(mutators.note.upsert(row('c', title))).client;
      expect(await zero.run(zql.note)).toMatchObject([{ title, status: 'new' }]);
    }
  });
});

test('each half gets what its own validator lets through', async () => {
  const write = (operation) => (ctx, args) => ctx.tx.mutate.note[operation](args);
  const note = mutations('note', ownsNote, { insert: write('insert'), update: write('update') });
  const [id, title] = [v.string(), v.pipe(v.string(), v.maxLength(4))];
  const validators = {
    upsert: v.object({ id, ownerId: id, title: id, status: id }),
    insert: v.object({ id, ownerId: id, title }),
    update: v.object({ id, title }),
  };
  const { push } = serve({ note }, { mutations: { note: validators } });
  for (const key of ['a', 'c']) {
    expect(await push(ann, 'note.upsert', row(key, 'too long'))).toBe('invalid_arguments');
    expect(await push(ann, 'note.upsert', row(key, key))).toBe('ok');
  }
  expect(await statuses()).toEqual(['a/a/open', 'c/c/open']);
});

test('with only an update by hand, the insert stays the generated one', async () => {
  const { push } = serve({ note: mutations('note', ownsNote, { update }) });
  expect(await push(ann, 'note.upsert', { ...row('c'), ownerId: 'bob' })).toBe('permission_denied');
  for (const id of ['a', 'c']) expect(await push(ann, 'note.upsert', row(id, id))).toBe('ok');
  expect(await statuses()).toEqual(['a/a/open', 'c/c/approved']);
});
