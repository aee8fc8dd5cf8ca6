import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import * as chat from './apps/chat.ts';
import * as shop from './apps/shop.ts';
import * as wiki from './apps/wiki.ts';

describe.each(Object.entries({ wiki, shop, chat }))('%s', (_, { start, search, holes }) => {
  let app, plant;
  beforeAll(async () => void ({ app, plant } = await start()));
  afterAll(() => app.close());

  test('is sound with no hole', async () => {
    await plant(undefined);
    expect(await app.findEscalations(search)).toEqual([]);
  });

  test.for(Object.entries(holes))('%s', async ([hole, expected]) => {
    await plant(hole);
    const found = await app.findEscalations(search);
    expect(found.map(({ kind, steps }) => [kind, ...steps.map(({ name }) => name)])).toContainEqual(
      expected,
    );
  });
});
