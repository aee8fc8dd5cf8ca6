import { afterAll, expect, test } from 'vitest';
import {
  assertAllowed,
  assertDenied,
  assertNoEscalations,
  assertNoOpenAccess,
  createTestApp,
} from 'zerogen/testing';
import { testOptions } from '../src/data/generated/testing';
import { options } from '../src/data/server';
import { seed, users } from '../src/db/seed';

// Your real policies and mutations, on a Postgres inside this process.
const app = await createTestApp({ ...testOptions, ...options, seed });
afterAll(app.close);

const everyone = { ...users, visitor: null };
const slow = { timeout: 300_000 };

test('strangers reach only what is meant for them', slow, async () => {
  // Whoever signs up sees the users' names, and may read and tick what is shared.
  await assertNoOpenAccess(app, { allow: ['user.read', 'todo.read', 'todo.update'] });
});

test('no user can gain access by their own mutations', slow, async () => {
  await assertNoEscalations(app, { users: everyone });
});

test('who can do what is as it was reviewed', slow, async () => {
  // If a change is meant, accept it with `npm test -- --update`.
  await expect(await app.accessReport({ users: everyone })).toMatchFileSnapshot('access.txt');
});

test('others may tick a shared todo, and do no more', async () => {
  const { todo } = app.as(users.bob).mutate;
  await assertAllowed(todo.update({ id: 'picnic', done: true }));
  await assertDenied(todo.update({ id: 'picnic', title: 'Stay home' }));
  await assertDenied(todo.update({ id: 'present', done: true }));
});

test('a title cannot be blank', async () => {
  const { todo } = app.as(users.ada).mutate;
  await expect(todo.update({ id: 'picnic', title: ' ' })).rejects.toThrow('title');
});
