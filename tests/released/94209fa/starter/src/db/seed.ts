import type { Seed } from 'zerogen/testing';
import type * as tables from './schema';

/** Who can sign in during development, by name. Each value is the `auth` that the policies get. */
export const users = { ada: { id: 'ada' }, bob: { id: 'bob' } };

/** The rows of a new database, and of each test. `zerogen dev --reset` loads them again. */
export const seed: Seed<typeof tables> = {
  user: [
    { id: 'ada', name: 'Ada', email: 'ada@example.com' },
    { id: 'bob', name: 'Bob', email: 'bob@example.com' },
  ],
  todo: [
    { id: 'picnic', ownerId: 'ada', title: 'Plan the picnic', shared: true },
    { id: 'present', ownerId: 'ada', title: "Wrap Bob's present" },
    { id: 'plants', ownerId: 'bob', title: 'Water the plants' },
  ],
};
