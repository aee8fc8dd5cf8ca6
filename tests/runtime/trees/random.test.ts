// Several transactions change one tree at once. SEED picks other statements, and STEPS more.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { seededRandom } from '../../support/random.ts';
import { type Connection, connectTo, openTree, pagesTable } from './support.ts';

const SEED = Number(process.env.SEED ?? 1);
const STEPS = Number(process.env.STEPS ?? 400);
const ROWS = 24;

const LEVELS = ['read committed', 'repeatable read', 'serializable'];

/** A loop, a missing parent, a taken key, a failure to serialize, and a deadlock. */
const REFUSALS = ['23514', '23503', '23505', '40001', '40P01'];

function statementsOf(random: () => number) {
  const pick = <T>(items: T[]) => items[Math.floor(random() * items.length)]!;
  const id = () => `'p${Math.floor(random() * ROWS)}'`;
  const insert = (...rows: string[]) => `INSERT INTO pages (id, parent_id) VALUES ${rows}`;
  const move = () => `UPDATE pages SET parent_id = ${id()} WHERE id = ${id()}`;
  const add = () => `${insert(`(${id()}, ${id()})`)} ON CONFLICT DO NOTHING`;
  const kinds = [
    ...Array(3).fill([move, add]).flat(),
    () => `${insert(`(${id()}, NULL)`)} ON CONFLICT DO NOTHING`,
    (parent = id()) =>
      `${insert(`(${id()}, ${parent})`, `(${parent}, ${id()})`)} ON CONFLICT DO NOTHING`,
    () =>
      `${insert(`(${id()}, ${id()})`)} ON CONFLICT (id) DO UPDATE SET parent_id = excluded.parent_id`,
    () => `UPDATE pages SET parent_id = ${id()} WHERE parent_id = ${id()}`,
    () => `UPDATE pages SET restricted = ${random() < 0.4} WHERE id IN (${id()}, ${id()})`,
    () => `UPDATE pages SET id = ${id()} WHERE id = ${id()}`,
    () => `DELETE FROM pages WHERE id = ${id()}`,
  ];
  return {
    pick,
    transaction: (levels: string[]) => [
      // The read takes the snapshot, which then grows old.
      `BEGIN ISOLATION LEVEL ${pick(levels)}; SELECT FROM pages LIMIT 1`,
      ...Array.from({ length: pick([1, 1, 2, 3]) }, () => pick(kinds)()),
      'COMMIT',
    ],
  };
}

test.each([
  ['cascades', 'REFERENCES pages ON UPDATE CASCADE ON DELETE CASCADE', LEVELS.slice(0, 1)],
  ['SET NULL', 'REFERENCES pages ON UPDATE SET NULL ON DELETE SET NULL', LEVELS],
  ['no foreign key', '', LEVELS],
])('each commit leaves exact links, with %s', async (_, foreignKey, levels) => {
  const db = await openTree(`${pagesTable(foreignKey)}
    INSERT INTO pages (id, parent_id) SELECT 'p' || n, 'p' || nullif(n / 2, n) FROM generate_series(0, ${ROWS - 5}) n;`);
  const { pick, transaction } = statementsOf(seededRandom(SEED));
  const writers: { on: Connection; left: string[]; running?: Promise<void> }[] = [];
  while (writers.length < 4) {
    writers.push({ on: await connectTo(db.url), left: [] });
    await writers.at(-1)!.on.sql("SET deadlock_timeout = '10ms'");
  }

  const outcomes: string[] = [];
  const step = async (writer: (typeof writers)[number]) => {
    const statement = writer.left.shift()!;
    try {
      await writer.on.sql(statement);
      if (statement === 'COMMIT') outcomes.push('commit');
    } catch (error) {
      outcomes.push(REFUSALS.includes(error.code) ? 'refused' : error.message);
      writer.left = [];
      await writer.on.sql('ROLLBACK');
    }
    writer.running = undefined;
  };
  let compared = 0;
  for (let steps = 0; steps < STEPS || writers.some((it) => it.running || it.left[0]); steps++) {
    const writer = pick(writers);
    if (!writer.running && !writer.left[0] && steps < STEPS) writer.left = transaction(levels);
    if (!writer.running && writer.left[0]) writer.running = step(writer);
    // One that takes longer most likely waits for another, which then goes on.
    await Promise.race([writer.running, sleep(4)]);
    if (compared < (compared = outcomes.length)) await db.expectExactLinks();
  }
  await db.expectExactLinks();
  expect(outcomes.filter((it) => it !== 'commit' && it !== 'refused')).toEqual([]);
  expect(outcomes).toContain('commit');
});
