import {
  createBuilder,
  defineMutator,
  defineMutators,
  defineQueries,
  defineQuery,
  Zero,
} from '@rocicorp/zero';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import {
  createRegistries,
  definePolicies,
  mutations,
  unchecked,
} from '../../../src/runtime/core/index.ts';
import { schema } from '../support/schema.ts';

beforeEach(() => void vi.spyOn(console, 'warn').mockImplementation(() => {}));

const policies = definePolicies({
  note: {
    insert: { rule: true, set: { ownerId: (auth) => auth.id } },
    update: [
      { rule: true, set: { rank: () => 1, status: () => 'edited' } },
      { rule: false, set: { rank: () => 1 } },
    ],
  },
});
const native = defineMutators({
  note: {
    add: defineMutator(({ tx, args, ctx }) => tx.mutate.note.insert({ ...args, title: ctx.id })),
    force: defineMutator(({ tx, args }) => unchecked(tx).mutate.note.insert(args)),
  },
});
const nativeQueries = defineQueries({
  note: { all: defineQuery(() => createBuilder(schema).note) },
});

test('a client predicts what is set whichever grant holds, for generated and native mutators', async () => {
  const models = { note: { mutate: mutations('note') } };
  const { mutators, queries } = createRegistries({
    schema,
    models,
    policies,
    mutators: native,
    queries: nativeQueries,
  });
  const zero = new Zero({
    schema,
    mutators,
    context: { id: 'ann' },
    userID: 'ann',
    kvStore: 'mem',
    logSink: { log() {} },
  });
  onTestFinished(() => zero.close());
  const row = (id) => ({ id, ownerId: 'bob', title: id });
  for (const request of [
    mutators.note.insert(row('a')),
    mutators.note.upsert(row('b')),
    mutators.note.update({ id: 'b' }),
    mutators.note.add(row('c')),
    native.note.add(row('d')),
    native.note.force(row('e')),
  ]) {
    expect(await zero.mutate(request).client).toEqual({ type: 'success' });
  }
  const notes = await zero.run(queries.note.all());
  expect(notes.map((it) => [it.title, it.ownerId, it.rank, it.status].join())).toEqual([
    'a,ann,,open',
    'b,ann,1,open',
    'ann,ann,,open',
    'ann,ann,,open',
    'e,bob,,open',
  ]);
});

test('a name in both models and mutators is an error', () => {
  const models = { note: { mutate: { add() {} } } };
  expect(() => createRegistries({ schema, models, mutators: native })).toThrow('in both');
});
