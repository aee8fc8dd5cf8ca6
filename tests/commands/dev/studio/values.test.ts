import { afterAll, beforeAll, expect, test } from 'vitest';
import { cellText } from '../../../../src/commands/dev/studio/protocol/cells.ts';
import { openSamples } from './oddValues.ts';
import { ann, type Opened } from './support.ts';

let app: Opened;
beforeAll(async () => {
  app = await openSamples();
});
afterAll(() => app?.close());

/** The values of a row, with a ! before each that is marked. */
const texts = (row: any) =>
  Object.values<any>(row).map((cell) => (cell?.problem ? '!' : '') + cellText(cell));

// prettier-ignore
const SHOWN = [
  ['1', '19.99', '0.1', '2026-03-08 12:00:00.25 UTC', '2026-03-08', '09:30:00', '[2026-03-08, 2026-03-09]', '[1,2]', '{"a": 1.50}'],
  ['2', '!NaN', '!-Infinity', '!infinity', '!0044-03-15 BC', '!09:30:00.0007', '![infinity]', '![9007199254740993]', '!{"a": 12345678901234567890}'],
  ['3', '!0.10000000000000000001', '1e+300', '0044-03-15 12:00:00 UTC BC', '!300000-01-01', 'null', '[]', '![[1],[null]]', '{"\\u0000": "9007199254740993"}'],
  ['4', `!1${'0'.repeat(400)}`, ...Array(6).fill('null'), '!1e400'],
  ['!9007199254740992', '!10000000000000000', ...Array(7).fill('null')],
  ['!9007199254740993', ...Array(8).fill('null')],
];

test('each value is shown as it is stored, and marked if Zero cannot sync it', async () => {
  const { rows, failing } = await app.rows('sample', [ann, { id: 'bob' }]);
  expect(rows.map(({ row }) => texts(row))).toEqual(SHOWN);
  // The last two keys would be one as numbers.
  expect(rows.map(({ seenBy }) => seenBy[1])).toEqual([true, false, true, false, true, false]);
  expect(failing).toEqual([
    { column: 'id', count: 2 },
    { column: 'amount', count: 1 },
  ]);
});

test("so is a query's result, and a form suggests no rounded key", async () => {
  const { answers } = await app.ask('sync', { calls: [{ name: 'sample.all' }], users: [ann] });
  expect(answers[0][0].result.map(texts)).toEqual([3, 4, 0, 2, 1, 5].map((at) => SHOWN[at]));
  const { sample } = await app.ask('samples');
  expect(sample.map(({ id }) => id)).toEqual([1, 2, 3, 4, undefined, undefined]);
  expect(sample[0]).toMatchObject({
    day: Date.UTC(2026, 2, 8),
    at: Date.UTC(2026, 2, 8, 12) + 250,
  });
});

test('so are the rows that a mutation changes', async () => {
  const { changes } = await app.run(ann, 'probe.sql', 'UPDATE samples SET ratio = 7');
  expect(changes[0].rows.map(({ before }) => texts(before)).sort()).toEqual(SHOWN.toSorted());
});

test('a rule that throws for one user leaves the rows of the other', async () => {
  const { seen, failures } = await app.rows('sample', [ann, null]);
  expect([seen, failures]).toMatchObject([
    [6, 0],
    [null, { cause: expect.stringContaining('null') }],
  ]);
});
