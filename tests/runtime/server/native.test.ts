import {
  createBuilder,
  defineMutator,
  defineMutators,
  defineQueries,
  defineQuery,
} from '@rocicorp/zero';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import {
  createRegistries,
  mutations,
  serverWhere,
  unchecked,
  zql,
} from '../../../src/runtime/core/index.ts';
import { ValidationError } from '../../../src/runtime/server/index.ts';
import { assertDenied, createTestApp } from '../../../src/runtime/testing/index.ts';
import { serve, sql } from '../support/harness.ts';
import { ann, bob, eve, policies, schema, serveTeams, useTeams } from './policies/support.ts';

useTeams();

const builder = createBuilder(schema);
const retitle = defineMutator(
  z.object({ id: z.string(), title: z.string().max(5) }),
  ({ tx, args }) => tx.mutate.doc.update(args),
);
const mutators = defineMutators({
  who: defineMutator(async ({ ctx }) => ctx),
  doc: { retitle, deep: { retitle } },
});
const queries = defineQueries({
  docs: {
    all: defineQuery(() => builder.doc.related('team')),
    by: defineQuery(z.string(), ({ args, ctx }) =>
      builder.doc.where('title', args).where('authorId', ctx.user),
    ),
  },
});
const title = async () => (await sql(`SELECT title FROM doc WHERE id = 'bobs'`))[0].title;

test('native mutators take the one path, beside generated ones', async () => {
  const { push, server, events } = serveTeams({}, {}, { mutators, mutations: {} });
  expect(await push(bob, 'doc.retitle', { id: 'bobs', title: 'one' })).toBe('ok');
  expect(await push(eve, 'doc|deep|retitle', { id: 'bobs', title: 'no' })).toBe(
    'permission_denied',
  );
  expect(await push(bob, 'doc.retitle', { id: 'bobs', title: 'too long' })).toBe(
    'invalid_arguments',
  );
  expect(await push(bob, 'doc.update', { id: 'bobs', title: 'two' })).toBe('ok');
  expect(events.map(({ name, outcome }) => `${name} ${outcome}`)).toEqual([
    'doc.retitle ok',
    'doc.deep.retitle denied',
    'doc.retitle invalid',
    'doc.update ok',
  ]);

  await server.mutate(mutators.doc.deep.retitle({ id: 'bobs', title: 'three' }), { authData: bob });
  expect(await title()).toBe('three');
  await expect(server.mutate.doc.retitle({ id: 'bobs' }, bob)).rejects.toBeInstanceOf(
    ValidationError,
  );
});

test('models are optional, ctx is the user, and both may have another shape', async () => {
  const plain = serve({}, { schema, models: undefined, mutators });
  expect(await plain.result(ann, 'who')).toEqual({ data: ann });
  expect(console.warn).not.toHaveBeenCalled();

  const getContext = (user) => ({ user: user?.userID });
  const { result, ask } = serve({}, { schema, mutators, queries, getContext });
  expect(await result({ userID: 'ann' }, 'who')).toEqual({ data: { user: 'ann' } });
  const answer = await ask({ userID: 'ann' }, ['docs.by', 'A'], ['docs.by', 1]);
  expect(answer.userID).toBe('ann');
  expect(JSON.stringify(answer.queries[0].ast)).toContain('"ann"');
  expect(answer.queries[1].details.code).toBe('invalid_arguments');
});

test('a server-only override replaces its mutator', async () => {
  const overridden = defineMutators(mutators, {
    doc: {
      retitle: defineMutator(async ({ tx, args, ctx }) => {
        await mutators.doc.retitle.fn({ tx, args, ctx });
        await unchecked(tx).mutate.doc.update({ id: args.id, state: 'edited' });
      }),
    },
  });
  const { push } = serveTeams({}, {}, { mutators: overridden });
  expect(await push(bob, 'doc.retitle', { id: 'bobs', title: 'x' })).toBe('ok');
  expect(await push(bob, 'doc.retitle', { id: 'bobs', title: 'too long' })).toBe(
    'invalid_arguments',
  );
  expect(await sql(`SELECT title FROM doc WHERE state = 'edited'`)).toEqual([{ title: 'x' }]);
});

test('a name that stands twice is an error at start-up', () => {
  const start = (options) => () =>
    serve({ doc: mutations({ retitle() {} }) }, { schema, ...options });
  expect(start({ mutators })).toThrow('"doc.retitle" is in both');
  expect(start({ mutators: { doc: { plain() {} } } })).toThrow('defineMutators');
  const again = defineQueries({ docs: { all: defineQuery(() => builder.doc) } });
  expect(start({ queries: [queries, again] })).toThrow('"docs.all" is in two');
});

test("a client's mutators are refused, and its queries keep their serverWhere", async () => {
  const mine = () => zql.doc.where(serverWhere('doc', (q, auth) => q.cmp('authorId', auth?.id)));
  const client = createRegistries({ schema, groupedQueries: { doc: { mine } }, mutators });
  expect(() => serve({}, { schema, mutators: client.mutators })).toThrow('are for a client');
  const answer = await serve({}, { schema, queries: client.queries }).ask(bob, ['doc.mine']);
  expect(answer.queries[0].ast.where).toMatchObject({ right: { value: 'bob' } });
  expect(console.warn).toHaveBeenCalledWith(expect.stringContaining('validate no arguments'));
});

test('the test kit takes native requests, and tells all that they sync', async () => {
  const tagged = defineQueries({
    tagged: defineQuery(() => builder.doc.whereExists('tags').related('team')),
  });
  const seed = {
    team: [{ id: 'red', name: 'Red' }],
    seat: [{ teamId: 'red', userId: 'bob', role: 'writer' }],
    doc: ['a', 'b'].map((id) => ({ id, teamId: 'red', authorId: 'bob', title: id })),
    tag: [{ id: 't', teamId: 'red' }],
    docTag: [{ docId: 'a', tagId: 't', by: 'bob' }],
  };
  const app = await createTestApp({ schema, mutators, queries: [queries, tagged], policies, seed });
  onTestFinished(app.close);
  await app.as(bob).mutate(mutators.doc.retitle({ id: 'a', title: 'x' }));
  await assertDenied(app.as(eve).mutate.doc.retitle({ id: 'a', title: 'y' }));
  await assertDenied(app.as(eve).run(queries.docs.all()));
  expect(await app.as(bob).run(queries.docs.all())).toMatchObject([{ title: 'x' }, { title: 'b' }]);
  expect(await app.as(bob).synced(tagged.tagged())).toEqual({
    doc: [expect.objectContaining({ id: 'a' })],
    team: [{ id: 'red', name: 'Red', plan: 'free' }],
    docTag: seed.docTag,
    tag: seed.tag,
  });
});
