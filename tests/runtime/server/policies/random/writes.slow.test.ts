import { isDeepStrictEqual } from 'node:util';
import { expect, test, vi } from 'vitest';
import { PermissionError, unchecked, zql } from '../../../../../src/runtime/core/index.ts';
import { createDatabase } from '../../../../support/database.ts';
import { runSql } from '../../../../support/postgres.ts';
import { addChecksAndNames } from './checks.ts';
import { predict, type Trigger } from './model.ts';
import { randomPolicies, seeds, serveWorld } from './policies.ts';
import {
  columnsOf,
  createDice,
  createWorld,
  type Dice,
  IDS,
  stored,
  tablesSqlOf,
  USERS,
  VALUES,
  type World,
} from './world.ts';

function randomWrite(dice: Dice, world: World) {
  const table = dice.pick(Object.values(world));
  const operation = dice.pick(['insert', 'insert', 'update', 'update', 'upsert', 'delete']);
  const value = (column) => dice.pick(VALUES[column] ?? [...IDS, ...IDS, 'new', null]);
  const isNew = dice.chance({ insert: 0.9, upsert: 0.5 }[operation] ?? 0.05);
  const old = dice.pick(table.rows);
  const key = table.key.map((column) => [
    column,
    isNew ? (column === 'id' ? 'new' : dice.pick(IDS)) : old[column],
  ]);
  const changes = dice.some(columnsOf(table), 0.3).map((column) => [column, value(column)]);
  const whole = !isNew && dice.chance(0.4) && old;
  const row = { ...whole, ...Object.fromEntries([...changes, ...key]) };
  return { table: table.name, operation, row };
}

function randomTriggers(dice: Dice, world: World): Trigger[] {
  const links = Object.values(world).flatMap(({ name, links: all }) =>
    all.filter(({ target }) => target !== name).map((link) => ({ ...link, table: name })),
  );
  return dice.some(links, 0.5);
}

const triggerSql = ({ table, column, target }: Trigger, at: number) => `
  CREATE FUNCTION hand_over${at}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    UPDATE ${stored(target)} SET owner_ = NEW.owner_ WHERE id_ = NEW.${stored(column)};
    RETURN NULL;
  END $$;
  CREATE TRIGGER hand_over${at} AFTER INSERT ON ${stored(table)}
    FOR EACH ROW EXECUTE FUNCTION hand_over${at}();`;

/** What a hook is told, by the model's rows before and after an allowed write. */
function changesOf({ key, rows }: World[string], sent, after, auth) {
  const [old, row] = [rows, after].map((all) =>
    all.find((it) => key.every((column) => it[column] === sent[column])),
  );
  const operation = old ? (row ? 'update' : 'delete') : 'insert';
  return isDeepStrictEqual(old, row) ? [] : [{ operation, row, old, auth }];
}

class Undo extends Error {
  rows: unknown;
}

test('writes come to what a model of the policies says', async () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {});
  const url = await createDatabase();
  const seen: Record<string, number> = {};
  for (const seed of seeds(25)) {
    const dice = createDice(seed);
    const world = createWorld(dice);
    const policies = randomPolicies(dice, world);
    if (seed % 2) addChecksAndNames(createDice(seed + 0.5e6), world, policies);
    const triggers = randomTriggers(createDice(-seed), world);
    await runSql(url, tablesSqlOf(world) + triggers.map(triggerSql).join(''));
    const { server, runtime } = serveWorld(url, world, policies);
    const hookCalls = [];
    for (const table of createDice(seed + 1e6).some(Object.keys(world), 0.6)) {
      runtime.writeHooks.set(table, ({ operation, row, old, auth }) =>
        hookCalls.push({ operation, row, old, auth }),
      );
    }

    for (const write of dice.times(40, () => randomWrite(dice, world))) {
      const { table, operation, row } = write;
      const authData = dice.pick(USERS);
      const isGenerated = dice.chance(0.5);
      const attempt = async (tx, mutators) => {
        await (isGenerated
          ? mutators[table][operation](tx, row)
          : tx.mutate[table][operation](row));
        throw Object.assign(new Undo(), { rows: await unchecked(tx).run(zql[table]) });
      };
      hookCalls.length = 0;
      const ending: any = await server.mutate(attempt, { authData }).catch((error) => error);
      const [expected, vouched] = [false, true].map((mayVouch) =>
        predict(world, policies, authData, write, { triggers, mayVouch }),
      );
      // Which subqueries vouch for a target has tests of its own.
      if (typeof vouched !== 'string' && !isDeepStrictEqual(expected, vouched)) continue;
      const why = ending.explanation ?? ending.message;
      const label = JSON.stringify({ seed, authData, write, why, policy: policies[table] });

      // What a delete does to other rows is up to Postgres.
      const shown = operation === 'delete' ? world[table].key : columnsOf(world[table]);
      const listed = (rows) => rows.map((it) => JSON.stringify(it, shown)).sort();
      const isDenied = typeof expected === 'string';
      expect(ending, `${isDenied && expected} ${label}`).toBeInstanceOf(
        isDenied ? PermissionError : Undo,
      );
      if (!isDenied) expect(listed(ending.rows), label).toEqual(listed(expected));
      const isHooked = !isDenied && runtime.writeHooks.has(table);
      const calls = isHooked ? changesOf(world[table], row, expected, authData) : [];
      expect(hookCalls, label).toEqual(calls);
      for (const call of calls)
        seen[`hook ${call.operation}`] = (seen[`hook ${call.operation}`] ?? 0) + 1;
      if (/the check of/.test(why)) seen.check = (seen.check ?? 0) + 1;
      for (const kind of isDenied ? [`denied ${operation}`, expected] : [`allowed ${operation}`]) {
        seen[kind] = (seen[kind] ?? 0) + 1;
      }
    }
    await server.close();
  }
  const operations = ['insert', 'update', 'upsert', 'delete'];
  const reasons = ['before', 'after', 'columns', 'reference', 'set', 'taken', 'no grant', 'check'];
  for (const kind of operations.flatMap((it) => [`allowed ${it}`, `denied ${it}`])) {
    expect(seen[kind], kind).toBeGreaterThan(30);
  }
  reasons.push('hook insert', 'hook update', 'hook delete');
  for (const reason of reasons) expect(seen[reason], reason).toBeGreaterThan(5);
}, 600_000);
