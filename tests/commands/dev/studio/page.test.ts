import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { withEachKey } from '../../../../src/commands/dev/studio/page/form/guesses.ts';
import {
  blankOf,
  choicesOf,
  isOfChoice,
} from '../../../../src/commands/dev/studio/page/form/values.ts';
import { layOut, SIZES } from '../../../../src/commands/dev/studio/page/schema/layout.ts';

test('whatever the links, circles included, no cards overlap and every link is drawn', () => {
  const table = fc.record({ size: fc.nat(12), targets: fc.array(fc.nat(), { maxLength: 3 }) });
  const property = fc.property(fc.array(table, { maxLength: 25 }), (given) => {
    const tables: any[] = given.map(({ size, targets }, at) => ({
      name: `t${at}`,
      can: size % 2 ? { share: [] } : {},
      columns: Array.from({ length: size + 1 }, (_, n) => ({ name: `c${n}` })),
      links: targets.map((n) => ({
        columns: [`c${size}`],
        table: `t${n % given.length}`,
        targetColumns: ['c0'],
      })),
    }));
    const { cards, edges, width, height } = layOut(tables);
    expect(cards).toHaveLength(tables.length);
    expect(edges).toHaveLength(tables.flatMap((it) => it.links).length);
    expect(edges.filter(({ path }) => /NaN|undefined/.test(path))).toEqual([]);
    for (const [at, card] of cards.entries()) {
      const above = cards[at - 1]?.x === card.x ? cards[at - 1] : undefined;
      expect(card.y).toBeGreaterThanOrEqual(above ? above.y + above.height : 0);
      expect(card.y + card.height).toBeLessThanOrEqual(height + 1);
      expect(card.x + SIZES.width).toBeLessThanOrEqual(width);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

const object = (fields: object): any => ({
  kind: 'object',
  properties: Object.entries(fields).map(([name, shape]) => ({ name, shape, optional: false })),
});

test('a form tells the members of a union apart by their tags', () => {
  const members = ['a', 'b'].map((value) => object({ type: { kind: 'literal', value } }));
  const choices = choicesOf({ kind: 'union', members: [{ kind: 'null' }, ...members] }, new Map());
  const fitting = (value: unknown) => choices.map((it) => isOfChoice(value, it, new Map()));
  expect(fitting({ type: 'b' })).toEqual([false, true, false]);
  expect(fitting(null)).toEqual([false, false, true]);
});

test('the first value of a recursive type ends', () => {
  const self = { kind: 'ref', name: 'Node' } as const;
  const list = object({ next: { kind: 'union', members: [self, { kind: 'null' }] } });
  expect(blankOf(self, new Map([['Node', list]]))).toEqual({ next: null });
  const endless = blankOf(self, new Map([['Node', object({ next: self })]]));
  expect(JSON.stringify(endless)).toMatch(/null}+$/);
});

test('a query is tried with each known key, and keeps its other arguments', () => {
  const hint = { kind: 'key', table: 'team', column: 'id' };
  const samples = { team: [{ id: 'a' }, { id: 'b' }] };
  const tries = (hints: object, args: unknown) => withEachKey({ hints } as any, args, samples);
  expect(tries({ teamId: hint }, { teamId: 'b', n: 1 })).toEqual([
    { teamId: 'b', n: 1 },
    { teamId: 'a', n: 1 },
  ]);
  expect(tries({ '': hint }, 'c')).toEqual(['c', 'a', 'b']);
  expect(tries({ teamId: hint }, {})).toEqual([{}]);
});
