import { afterAll, test } from 'vitest';
import { assertAllowed, assertDenied, assertNoEscalations, createTestApp } from 'zerogen/testing';
import { testOptions } from '../src/data/generated/testing';
import { options } from '../src/data/server';
import { seed, users } from '../src/db/seed';

// Your real policies and mutations, on a Postgres inside this process.
const app = await createTestApp({ ...testOptions, ...options, seed });
afterAll(app.close);

test('no user can gain access by their own mutations', { timeout: 300_000 }, async () => {
  await assertNoEscalations(app, { users: { ...users, visitor: null } });
});

test('others may tick a shared todo, and do no more', async () => {
  const { todo } = app.as(users.bob).mutate;
  await assertAllowed(todo.update({ id: 'picnic', done: true }));
  await assertDenied(todo.update({ id: 'picnic', title: 'Stay home' }));
  await assertDenied(todo.update({ id: 'present', done: true }));
});
