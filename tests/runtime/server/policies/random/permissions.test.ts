import { expect, test } from 'vitest';
import { PermissionError } from '../../../../../src/runtime/core/index.ts';
import { askPermission } from '../../../../../src/runtime/testing/askPermission.ts';
import { createDatabase } from '../../../../support/database.ts';
import { runSql } from '../../../../support/postgres.ts';
import { addChecksAndNames, ruleOfCheck } from './checks.ts';
import { randomPolicies, seeds, serveWorld } from './policies.ts';
import { RowSecurity } from './rowSecurity.ts';
import type { Rule } from './rules.ts';
import { createDice, createWorld, tablesSqlOf, USERS } from './world.ts';

const all = (...parts: Rule[]): Rule => ({ kind: 'and', parts });

class Undo extends Error {}

test('named permissions and checks come to what Postgres says of the same rows', async () => {
  const url = await createDatabase();
  const seen = { share: [0, 0], delete: [0, 0] };
  for (const seed of seeds(8)) {
    const dice = createDice(seed);
    const world = createWorld(dice);
    const policies = addChecksAndNames(dice, world, randomPolicies(dice, world));
    const postgres = new RowSecurity(world);
    const questions = Object.values(world).flatMap(({ name: table, rows, key: columns }) =>
      dice.times(3, () => {
        const old = dice.pick(rows);
        const key = Object.fromEntries(columns.map((column) => [column, old[column]]));
        const isRow = columns.map((column): Rule => ({
          kind: 'cmp',
          column,
          op: '=',
          value: old[column],
        }));
        const select = (rule: Rule) =>
          postgres.select({
            table,
            related: {},
            where: all(...isRow, { kind: 'serverWhere', rule }),
          });
        const grants = policies[table].delete.map(({ rule, check }) =>
          all(rule, check ? ruleOfCheck(check, { old }) : true),
        );
        const selects = {
          share: select(policies[table].share[0].rule),
          delete: select({ kind: 'or', parts: [false, ...grants] }),
        };
        return { table, key, selects };
      }),
    );
    await runSql(url, tablesSqlOf(world) + postgres.setUp(policies));
    const { runtime, server } = serveWorld(url, world, policies);
    const authData = USERS[seed % USERS.length];

    // A permission is only for rows that the user may read, which row security gives this role.
    const roles = { share: 'pg_read_all_data', delete: 'NONE' };
    const answers = {
      share: ({ table, key }) =>
        askPermission(runtime, authData, table, key, { operation: 'share' }),
      async delete({ table, key }) {
        const attempt = async (tx) => {
          await tx.mutate[table].delete(key);
          throw new Undo();
        };
        const ending = await server.mutate(attempt, { authData }).catch((error) => error);
        if (!(ending instanceof Undo)) expect(ending).toBeInstanceOf(PermissionError);
        return ending instanceof Undo;
      },
    };
    for (const kind of ['share', 'delete']) {
      const text = `SET jit = off; SET ROLE ${roles[kind]}; SET app."user" = '${JSON.stringify(authData)}';
        SELECT jsonb_build_array(${questions.map(({ selects }) => selects[kind])}) AS results`;
      const [{ results }] = await runSql(url, text);
      for (const [at, { table, key }] of questions.entries()) {
        const label = JSON.stringify({ seed, kind, table, key });
        expect(await answers[kind]({ table, key }), label).toBe(results[at].length > 0);
        seen[kind][results[at].length]++;
      }
    }
    await server.close();
  }
  expect(Math.min(...seen.share, ...seen.delete)).toBeGreaterThan(5);
}, 600_000);
