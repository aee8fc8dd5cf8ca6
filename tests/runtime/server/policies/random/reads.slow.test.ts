import { defineQueries, defineQuery } from '@rocicorp/zero';
import { expect, test } from 'vitest';
import { zql } from '../../../../../src/runtime/core/index.ts';
import { buildSyncedQuery } from '../../../../../src/runtime/server/queries.ts';
import { readUnchecked } from '../../../../../src/runtime/server/runtime.ts';
import { Replica } from '../../../../../src/runtime/testing/state/replica.ts';
import { createDatabase } from '../../../../support/database.ts';
import { runSql } from '../../../../support/postgres.ts';
import { addChecksAndNames } from './checks.ts';
import { randomPolicies, seeds, serveWorld } from './policies.ts';
import { build, randomQuery } from './queries.ts';
import { RowSecurity } from './rowSecurity.ts';
import { createDice, createWorld, tablesSqlOf, USERS } from './world.ts';

/** Rows across a junction have no order. */
const inOrder = (result: unknown) =>
  JSON.parse(JSON.stringify(result), (name, value) =>
    name.startsWith('across') ? value.toSorted((a, b) => a.id.localeCompare(b.id)) : value,
  );

test('reads give what Postgres row security gives, and sync no other row', async () => {
  const url = await createDatabase();
  const seen = { results: 0, withRows: 0, narrowed: 0, narrowedWithRows: 0 };
  for (const seed of seeds(25)) {
    const dice = createDice(seed);
    const world = createWorld(dice);
    const policies = randomPolicies(dice, world);
    if (seed % 2) addChecksAndNames(createDice(seed + 0.5e6), world, policies);
    const tables = Object.keys(world);
    const earlier = new Set(tables.flatMap((name) => [`${name}.read`, `${name}.update`]));
    const queries = [
      ...tables.map((table) => ({ table, related: {} })),
      ...dice.times(8, () =>
        randomQuery({ dice, world, earlier, isOwn: true, isInQuery: true }, dice.pick(tables), 3),
      ),
    ];
    const postgres = new RowSecurity(world);
    const selects = queries.map((query) => postgres.select(query));
    await runSql(url, tablesSqlOf(world) + postgres.setUp(policies));
    // Row security holds for this built-in role, and not for the owner.
    const resultsFor = async (user, role: string) => {
      const text = `SET jit = off; SET ROLE ${role}; SET app."user" = '${JSON.stringify(user)}';
        SELECT jsonb_build_array(${selects}) AS results`;
      return (await runSql(url, text))[0].results;
    };

    const byIndex = defineQuery(({ args, ctx }: any) =>
      build(queries[args], zql[queries[args].table], ctx),
    );
    const { runtime, server } = serveWorld(url, world, policies, defineQueries({ byIndex }));
    const replica = new Replica(runtime);
    const user = USERS[seed % USERS.length];
    for (const auth of [user, dice.pick(USERS.filter((other) => other !== user))]) {
      const expected = await resultsFor(auth, 'pg_read_all_data');
      const unguarded = await resultsFor(auth, 'NONE');
      for (const [at, query] of queries.entries()) {
        const label = JSON.stringify({ seed, auth, query });
        const synced = await buildSyncedQuery(runtime, 'byIndex', () => at, auth);
        const read = (it) => readUnchecked(runtime, it);
        const inMutation = (tx) => tx.run(build(query, zql[query.table], auth));
        const result = await (at % 2
          ? read(synced)
          : server.mutate(inMutation, { authData: auth }));
        expect(inOrder(result), label).toEqual(expected[at]);
        for (const { table, row } of await replica.syncedRows(synced)) {
          expect(expected[tables.indexOf(table)], label).toContainEqual(row);
        }
        const hasRows = expected[at].length > 0;
        const isNarrowed = JSON.stringify(expected[at]) !== JSON.stringify(unguarded[at]);
        seen.results++;
        seen.withRows += +hasRows;
        seen.narrowed += +isNarrowed;
        seen.narrowedWithRows += +(hasRows && isNarrowed);
      }
    }
    await server.close();
  }
  expect(seen.narrowedWithRows / seen.results).toBeGreaterThan(0.3);
  expect(seen.withRows / seen.results).toBeLessThan(0.9);
}, 600_000);
