import { defineMutator, defineMutators } from '@rocicorp/zero';
import { describe, expect, test } from 'vitest';
import { ann, bob } from '../support/data.ts';
import { pushBody, serve, sql, useDatabase } from '../support/harness.ts';

useDatabase();

const CONFLICT = `DO $$ BEGIN RAISE serialization_failure; END $$`;

/** An app whose mutator loses its first attempt, and fails for good on the id `bad`. */
function createApp() {
  const sent: string[] = [];
  let attempts = 0;
  async function add(tx, id, user, jobs) {
    await tx.mutate.project.insert({ id, ownerId: user.id });
    jobs.push(async () => {
      const stored = await sql(`SELECT 1 FROM project WHERE id = '${id}'`);
      sent.push(`${id} of ${user.id}, stored ${stored.length}`);
    });
    if (++attempts === 1) await tx.dbTransaction.query(CONFLICT, []);
    if (id === 'bad') throw new Error('No.');
  }
  const ways = {
    mutators: {
      mutators: (user, jobs) =>
        defineMutators({ add: defineMutator(({ tx, args }) => add(tx, args, user, jobs)) }),
    },
    getContext: {
      mutators: defineMutators({
        add: defineMutator(({ tx, args, ctx }) => add(tx, args, ctx.user, ctx.jobs)),
      }),
      getContext: (user, jobs) => ({ user, jobs }),
    },
  };
  return { sent, ways, attempts: () => attempts };
}

describe.for(['mutators', 'getContext'])('work that is pushed through %s', (way) => {
  test('runs once after the commit, whatever is retried, refused or sent again', async () => {
    const { sent, ways, attempts } = createApp();
    const { send, push } = serve({}, ways[way]);
    const body = pushBody([
      ['add', 'one'],
      ['add', 'bad'],
    ]);
    await send(ann, body);
    await send(ann, body);
    expect(await push(bob, 'add', 'two')).toBe('ok');
    expect(attempts()).toBe(4);
    expect(sent).toEqual(['one of ann, stored 1', 'two of bob, stored 1']);
  });
});

test('a function that gives no registry is an error at start-up', () => {
  const start = (mutators) => () => serve({}, { mutators });
  expect(start((user) => user.id)).toThrow('called at start-up with `null`');
  expect(start(async () => defineMutators({}))).toThrow('a function that returns one');
  expect(start(() => ({ plain() {} }))).toThrow('a function that returns one');
});

test('a mutator that is not made for a user is unknown to them', async () => {
  const mutators = (user) =>
    defineMutators({ [user?.id === 'bob' ? 'other' : 'add']: defineMutator(async () => {}) });
  const { push } = serve({}, { mutators });
  expect([await push(ann, 'add'), await push(bob, 'add')]).toEqual(['ok', 'unknown_name']);
});
