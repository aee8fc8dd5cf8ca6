import { beforeAll, expect, test } from 'vitest';
import * as groupedQueries from '../../../fixtures/stack-columns/src/data/generated/groupedQueries.ts';
import { models } from '../../../fixtures/stack-columns/src/data/generated/models.ts';
import { schema } from '../../../fixtures/stack-columns/src/data/generated/schema.ts';
import { mutationValidators } from '../../../fixtures/stack-columns/src/data/generated/syncedMutations.ts';
import { queries } from '../../../fixtures/stack-columns/src/data/generated/syncedQueries.ts';
import { grids, values } from '../../../fixtures/stack-columns/src/values.ts';
import { runSql } from '../../support/postgres.ts';
import { startApi } from './api.ts';
import { eventually } from '../../support/eventually.ts';
import { connect, expectAccepted, refusalOf, type Stack } from './support.ts';

// The fixture's own test compiles `values` against the generated row type.
const columns = Object.keys(values) as (keyof typeof values)[];
const rowOf = (cell: (column: (typeof columns)[number]) => unknown) =>
  Object.fromEntries(columns.map((column) => [column, cell(column)]));
const full = rowOf((column) => values[column][0]);
const printed = rowOf((column) => values[column][1]);
const nulls = rowOf(() => null);
const blank = { ...nulls, integerGrid: null, textGrid: null };

export function columnsSuite(stack: Stack) {
  let api: Awaited<ReturnType<typeof startApi>>;
  const signIn = (user: string) =>
    connect(stack, { schema, models, groupedQueries }, api.url, user);

  beforeAll(async () => {
    const { database } = stack;
    api = await startApi({ schema, models, queries, mutations: mutationValidators, database });
    return api.stop;
  });

  async function storedText(id: string) {
    const cells = columns.map((key) => {
      const { serverName = key }: any = schema.tables.sample.columns[key];
      return `"${serverName}"::text AS "${key}"`;
    });
    return (await runSql(stack.database, `SELECT ${cells} FROM samples WHERE id = $1`, [id]))[0];
  }

  test.each(['insert', 'upsert', 'update'])(
    'every type goes by %s from a client to Postgres, and on to another client',
    async (operation) => {
      const id = operation;
      const [ann, bob] = [signIn('ann'), signIn('bob')];
      const seen = await bob.watch('sample.byId', { id });
      if (operation !== 'insert') await expectAccepted(ann.mutate('sample.insert', { id }));

      await expectAccepted(ann.mutate(`sample.${operation}`, { id, ...full }));
      expect(await storedText(id)).toEqual(printed);
      await eventually(seen.now).toEqual({ ...blank, id, ...full });
    },
  );

  test('the server reads every type as a client does', async () => {
    const row = { ...blank, id: 'server', ...full };
    await expectAccepted(signIn('ann').mutate('sample.insert', row));
    expect(await api.zeroServer.query((q) => q.sample.where('id', row.id).one())).toEqual(row);
  });

  test('arrays of arrays reach a client, but Zero cannot write them', async () => {
    const ann = signIn('ann');
    const seen = await ann.watch('sample.byId', { id: 'grids' });
    await runSql(
      stack.database,
      `INSERT INTO samples (id, integer_grid, text_grid) VALUES ('grids', '{{1,2},{3,4}}', '{{a},{b}}')`,
    );
    await eventually(seen.now).toMatchObject(grids);

    for (const [column, value] of Object.entries(grids)) {
      const refusal = await refusalOf(
        ann.mutate('sample.update', { id: 'grids', [column]: value }),
      );
      expect(refusal.details).toMatchObject({ issues: [{ path: [column] }] });
    }
  });

  test('every type can be set to null', async () => {
    const id = 'nulls';
    const [ann, bob] = [signIn('ann'), signIn('bob')];
    const seen = await bob.watch('sample.byId', { id });
    await expectAccepted(ann.mutate('sample.insert', { id, ...full }));
    await expectAccepted(ann.mutate('sample.update', { id, ...nulls }));
    expect(await storedText(id)).toEqual(nulls);
    await eventually(seen.now).toEqual({ ...blank, id });
  });

  test('the constant defaults that a client predicts are those that Postgres gives', async () => {
    const ann = signIn('ann');
    const seen = await ann.watch('preset.byId', { id: 'p' });
    const given = { id: 'p', serial: 1, bigserial: 2 };
    await expectAccepted(ann.mutate('preset.insert', given));

    const predicted = {
      ...given,
      text: "it's",
      enum: 'ok',
      boolean: true,
      numeric: 9.5,
      date: Date.UTC(2024, 1, 29),
      time: Date.UTC(1970, 0, 1, 12, 30),
      timestamptz: Date.UTC(2024, 1, 29, 10),
      jsonb: { tags: [] },
      textArray: ['a', 'b'],
    };
    expect(seen.history.find(Boolean)).toEqual({ ...predicted, identity: null, generated: null });
    await eventually(seen.now).toEqual({ ...predicted, identity: 100, generated: 19 });
  });
}
