import { ApplicationError } from '@rocicorp/zero';
import * as v from 'valibot';
import { expect, test, vi } from 'vitest';
import { ensureLoggedIn, mutations, zql } from '../../../src/runtime/core/index.ts';
import { ann, ownsNote } from '../support/data.ts';
import { notes, pushBody, SEEDED_NOTES, serve, sql, useDatabase } from '../support/harness.ts';
import { NOTES } from '../support/schema.ts';

useDatabase();

const INTERNAL = { error: 'app', message: 'Internal error.', details: { code: 'internal' } };

const rename = (ctx, row) => ctx.tx.mutate.note.update(row);
const validators = {
  note: {
    rename: v.object({ id: v.string(), title: v.string() }),
    tag: v.object({ tags: v.array(v.object({ name: v.string() })) }),
  },
};

test('a handler gets the validated value, without undeclared keys', async () => {
  const { push } = serve({ note: { rename } }, { mutations: validators });
  expect(await push(ann, 'note.rename', { id: 'a', title: 'new', ownerId: 'bob' })).toBe('ok');
  expect(await notes()).toContain('a/ann/new');
  expect(console.warn).not.toHaveBeenCalled();
});

test.each([[null], [0], [''], [false], [[]]])('%j does not skip validation', async (args) => {
  const handler = vi.fn();
  const { push } = serve({ note: { rename: handler } }, { mutations: validators });
  expect(await push(ann, 'note.rename', args)).toBe('invalid_arguments');
  expect(handler).not.toHaveBeenCalled();
});

test('a failure has the path of each field, and a bounded size', async () => {
  const { result } = serve({ note: { tag() {} } }, { mutations: validators });
  const { details } = await result(ann, 'note.tag', { tags: [{ name: 'x' }, { name: 1 }] });
  expect(details).toEqual({
    code: 'invalid_arguments',
    issues: [{ path: ['tags', 1, 'name'], message: expect.stringContaining('Expected string') }],
  });
  const flood = await result(ann, 'note.tag', { tags: Array(500).fill('\0\ud800'.repeat(500)) });
  expect(flood.details.issues).toHaveLength(20);
  expect(flood.message.length).toBeLessThan(5000);
});

test('a custom mutation that the validators do not know is refused', async () => {
  const handler = vi.fn();
  const { push, events } = serve({ note: { added: handler } }, { mutations: validators });
  expect(await push(ann, 'note.added')).toBe('internal');
  expect(events[0].error.message).toContain('no validator for note.added');
  expect(handler).not.toHaveBeenCalled();
});

test('without validators, the server warns once and checks rows against the schema', async () => {
  const { result, push } = serve({ note: mutations('note', ownsNote) });
  const paths = async (name, row) =>
    (await result(ann, name, row)).details.issues.map((issue) => issue.path.join());
  expect(await paths('note.insert', { id: 1, title: null })).toEqual(['id', 'ownerId', 'title']);
  expect(await paths('note.update', { rank: '1', status: null })).toEqual(['id', 'status', 'rank']);
  expect(await paths('note.delete', null)).toEqual(['']);
  const odd = JSON.parse(
    '{ "id": "a", "rank": null, "constructor": 1, "__proto__": { "title": "x" } }',
  );
  expect(await push(ann, 'note.update', odd)).toBe('ok');
  expect(await notes()).toEqual(SEEDED_NOTES);
  expect(console.warn).toHaveBeenCalledOnce();
});

test('validateMutation sees the validated call, and may reject it', async () => {
  const validateMutation = vi.fn(async () => {
    throw new Error('Closed today.');
  });
  const { result } = serve({ note: { rename } }, { mutations: validators, validateMutation });
  expect(await result(ann, 'note.rename', { id: 'a', title: 'x', more: 1 })).toEqual({
    error: 'app',
    message: 'Closed today.',
    details: { code: 'rejected' },
  });
  expect(validateMutation).toHaveBeenCalledWith({
    authData: ann,
    tableName: 'note',
    mutatorName: 'rename',
    args: { id: 'a', title: 'x' },
  });
  expect(await notes()).toEqual(SEEDED_NOTES);
});

test('unknown names fail alone', async () => {
  const names = [
    'constructor',
    'note.constructor',
    '__proto__.toString',
    'note',
    'note.rename.call',
    '',
  ];
  const { send } = serve({ note: { rename } });
  const { mutations: answers } = await send(
    ann,
    pushBody([...names.map((name) => [name]), ['note.rename', { id: 'a', title: 'new' }]]),
  );
  expect(answers.map(({ result }) => result.details?.code)).toEqual([
    ...names.map(() => 'unknown_name'),
    undefined,
  ]);
  expect(await notes()).toContain('a/ann/new');
});

test('names that objects and functions already have are ordinary names', async () => {
  const { push, server } = serve({ name: { constructor: () => 1 }, 'a.b': { length: () => 2 } });
  expect(await push(ann, 'name.constructor')).toBe('ok');
  expect(await push(ann, 'a.b|length')).toBe('ok');
  expect(await server.mutate.name.constructor()).toBe(1);
});

test.each([
  ['a broken constraint', (ctx) => rename(ctx, { id: 'a', title: 'of bob' })],
  [
    'a constraint that breaks at commit',
    async (ctx) => {
      await ctx.tx.dbTransaction.query('SET CONSTRAINTS ALL DEFERRED', []);
      await rename(ctx, { id: 'a', title: 'of bob' });
    },
  ],
])('of %s the client learns the column, and the hook learns all', async (_, fail) => {
  const { result, events } = serve({ x: { fail } });
  const answer = await result(ann, 'x.fail');
  expect(answer.details).toMatchObject({
    code: 'invalid_arguments',
    issues: [{ path: ['title'], message: 'Already taken' }],
  });
  expect(JSON.stringify(answer)).not.toContain('bob');
  expect(events).toMatchObject([{ outcome: 'invalid', error: { code: '23505' } }]);
});

test.each([
  ['raw SQL', (ctx) => ctx.tx.dbTransaction.query('SELECT secret FROM nowhere', [])],
  ["one of Zero's assertions", (ctx) => rename(ctx, { id: 'a', secret: 1 })],
  ['a bad read', (ctx) => ctx.tx.run(zql.note.where('secret', 1))],
  ['a bug', (ctx) => ctx.secret.length],
  ['a thrown object', () => Promise.reject({ secret: 1 })],
])('the client learns nothing from %s, and the hook learns all', async (_, fail) => {
  const { send, events } = serve({ x: { fail } });
  const body = pushBody([['x.fail']]);
  expect((await send(ann, body)).mutations[0].result).toEqual(INTERNAL);
  const { clientID } = body.mutations[0];
  expect(await sql(`SELECT result FROM zero_0.mutations WHERE "clientID" = '${clientID}'`)).toEqual(
    [{ result: INTERNAL }],
  );
  expect(events).toMatchObject([{ outcome: 'error', error: expect.anything() }]);
  expect(events[0].error.message).not.toBe(INTERNAL.message);
  expect(await sql(`SELECT 1 FROM ${NOTES} WHERE title = 'of bob'`)).toHaveLength(1);
});

test("the app's own errors and results reach the client", async () => {
  const { result } = serve({
    x: {
      full: () => Promise.reject(new ApplicationError('Full.', { details: { seats: 0 } })),
      login: () => ensureLoggedIn(),
    },
  });
  expect(await result(ann, 'x.full')).toEqual({
    error: 'app',
    message: 'Full.',
    details: { seats: 0 },
  });
  expect((await result(null, 'x.login')).details).toEqual({ code: 'not_authenticated' });
  expect(await result(ann, 'x.login')).toEqual({ data: ann });
});
