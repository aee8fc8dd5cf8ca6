// Two writers in a set order: the second starts while the first has yet to commit.
import { describe, expect, test } from 'vitest';
import { connectTo, openTree, untilWaiting } from './support.ts';

const move = (id: string, parent: string) =>
  `UPDATE pages SET parent_id = '${parent}' WHERE id = '${id}'`;
const ADD = "INSERT INTO pages (id, parent_id) VALUES ('d', 'c')";
const restrict = (id: string) => `UPDATE pages SET restricted = true WHERE id = '${id}'`;

async function race(level: string, before: string, first: string, second: string) {
  const db = await openTree();
  await db.sql(before);
  const [one, two] = [await connectTo(db.url), await connectTo(db.url)];
  await one.sql(`BEGIN; ${first}`);
  const outcome = two.sql(`BEGIN ISOLATION LEVEL ${level}; ${second}; COMMIT`).then(
    () => 'ok',
    ({ code }) => code,
  );
  await untilWaiting(db);
  await one.sql('COMMIT');
  const result = await outcome;
  await db.expectExactLinks();
  return result;
}

describe.each([
  ['read committed', 'ok', '23514'],
  ['repeatable read', '40001', '40001'],
])('under %s', (level, ofChange, ofLoop) => {
  test('an insert and a move above it, in either order', async () => {
    expect(await race(level, '', move('a', 'y'), ADD)).toBe(ofChange);
    expect(await race(level, '', ADD, move('a', 'y'))).toBe(ofChange);
  });

  test('two moves that close a loop, also across rows where the chain stops', async () => {
    const stops = `${restrict('b')}; ${restrict('y')}`;
    expect(await race(level, stops, move('a', 'y'), move('x', 'c'))).toBe(ofLoop);
  });
});

test('writers in other parts of the table, or of the same tree, do not wait', async () => {
  const db = await openTree();
  const other = await connectTo(db.url);
  await other.sql(`BEGIN; ${ADD}; ${restrict('c')}`);
  await db.sql(`SET lock_timeout = '5s'; ${restrict('x')};
    INSERT INTO pages (id, parent_id) VALUES ('e', 'a'), ('top', NULL); ${move('e', 'y')};
    UPDATE pages SET title = 'new' WHERE id IN ('a', 'b')`);
  await other.sql('COMMIT');
  await db.expectExactLinks();
});
