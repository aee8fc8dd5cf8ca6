import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import * as chat from './apps/chat.ts';
import * as shop from './apps/shop.ts';
import * as wiki from './apps/wiki.ts';

/** A search takes seconds, so the others run only with ALL_HOLES=1. */
const ALWAYS = [
  'an invitation can be forged',
  'related follows a key that the user chose',
  'an optional field is copied into the row',
];
const MISSED = ['a word in the source skips the check'];
const runsAll = !!process.env.ALL_HOLES;

describe.each(Object.entries({ wiki, shop, chat }))('%s', (_, { start, search, holes }) => {
  let app, plant;
  beforeAll(async () => void ({ app, plant } = await start()));
  afterAll(() => app.close());

  test.runIf(runsAll)('is sound with no hole', async () => {
    await plant(undefined);
    expect(await app.findEscalations(search)).toEqual([]);
  });

  const chosen = Object.keys(holes).filter((hole) => runsAll || ALWAYS.includes(hole));
  test.for(chosen)('%s', async (hole) => {
    const [user, ...expected] = holes[hole];
    await plant(hole);
    const found = await app.findEscalations({ ...search, users: { [user]: search.users[user] } });
    const told = found.map(({ kind, steps }) => [kind, ...steps.map(({ name }) => name)]);
    if (MISSED.includes(hole)) expect(told).toEqual([]);
    else expect(told).toContainEqual(expected);
  });
});
