import { expect, test } from 'vitest';
import { lockRow, unchecked, zql } from '../../../../src/runtime/core/index.ts';
import { sql } from '../../support/harness.ts';
import { ann, bob, serveTeams } from '../policies/support.ts';

const CALLS = 12;

const addDoc = (tx, id, title = id) => tx.mutate.doc.insert({ id, teamId: 'red', title });
const addedDocs = (tx) => unchecked(tx).run(zql.doc.where('id', 'LIKE', 'new%'));

const handlers = {
  async atMostThree({ tx }, { id, key }) {
    await lockRow(tx, 'team', key);
    if ((await addedDocs(tx)).length >= 3) throw new Error('Full.');
    await addDoc(tx, id);
  },
  /** The insert's check shares the team's row, and the count then writes it. */
  async checkLockWrite({ tx }, { id }) {
    await addDoc(tx, id);
    await lockRow(tx, 'team', 'red');
    await count(tx, id);
  },
  async writeThenLock({ tx }, { id }) {
    await unchecked(tx).mutate.team.update({ id: 'red', name: id });
    await lockRow(tx, 'team', 'red');
    await addDoc(tx, id);
    await count(tx, id);
  },
  async twoRows({ tx }, { id, keys }) {
    for (const key of keys) await lockRow(tx, 'team', key);
    await addDoc(tx, id, String((await addedDocs(tx)).length + 1));
  },
};

async function count(tx, id) {
  const title = String((await addedDocs(tx)).length);
  await unchecked(tx).mutate.doc.update({ id, title });
  await unchecked(tx).mutate.team.update({ id: 'red', plan: title });
}

/** The races of `lockRow`, for any way to reach the database. */
export function testLockRow(databaseOf: () => unknown) {
  async function race(callOf: (at: number) => [name: string, args?: object]) {
    const errors: string[] = [];
    const watched = Object.entries(handlers).map(([name, handler]) => [
      name,
      (ctx, args) => handler(ctx, args).catch((it) => (errors.push(it.code), Promise.reject(it))),
    ]);
    const { push } = serveTeams(
      {},
      { race: Object.fromEntries(watched) },
      { database: databaseOf() },
    );
    const outcomes = await Promise.all(
      Array.from({ length: CALLS }, (_, at) => {
        const [name, args] = callOf(at);
        return push(at % 2 ? ann : bob, `race.${name}`, { id: `new${at}`, ...args });
      }),
    );
    expect(errors).not.toContain('40P01');
    return outcomes;
  }
  const titles = async () =>
    (await sql(`SELECT title::int FROM doc WHERE id LIKE 'new%' ORDER BY 1`)).map((it) => it.title);
  const NUMBERS = Array.from({ length: CALLS }, (_, at) => at + 1);

  test.each(['red', 'missing'])('a limit holds, by the lock on the row "%s"', async (id) => {
    const outcomes = await race((at) => ['atMostThree', { key: at % 2 ? id : { id } }]);
    expect(outcomes.sort()).toEqual([...Array(3).fill('ok'), ...Array(CALLS - 3).fill('rejected')]);
  });

  test('calls that have checked the row, and then lock and write it, meet no deadlock', async () => {
    expect(await race(() => ['checkLockWrite'])).toEqual(Array(CALLS).fill('ok'));
    expect(await titles()).toEqual(NUMBERS);
  });

  test('nor do calls that write it first', async () => {
    const outcomes = await race((at) => [at % 3 ? 'writeThenLock' : 'checkLockWrite']);
    expect(outcomes).toEqual(Array(CALLS).fill('ok'));
    expect(await titles()).toEqual(NUMBERS);
  });

  test('nor do calls that lock two rows in either order', async () => {
    const outcomes = await race((at) => ['twoRows', { keys: at % 2 ? ['a', 'b'] : ['b', 'a'] }]);
    expect(outcomes).toEqual(Array(CALLS).fill('ok'));
    expect(await titles()).toEqual(NUMBERS);
  });
}
