// The server behind PgBouncer in transaction mode, with no setting of its own.
import { afterAll, expect } from 'vitest';
import { mutations } from '../../../src/runtime/core/index.ts';
import { ann, ownsNote, ownsProject } from '../../runtime/support/data.ts';
import { addProject, useAdapters, wrappedOf } from '../../runtime/support/rig.ts';
import { NOTES } from '../../runtime/support/schema.ts';
import { startPgBouncer } from '../../support/pgbouncer.ts';

const poolers = [];
afterAll(() => Promise.all(poolers.map(({ stop }) => stop())));

const test = useAdapters(async (url) => {
  poolers.push(await startPgBouncer(url));
  return poolers.at(-1).url;
});

test('each of 160 writes is acknowledged and stored', async (rig) => {
  const { push, server } = rig.serve({ project: mutations('project', ownsProject) });
  const writers = Array.from({ length: 16 }, async (_, writer) => {
    for (let turn = 0; turn < 10; turn++) {
      const row = { id: `${writer}.${turn}`, ownerId: 'ann' };
      if (writer % 2) expect(await push(ann, 'project.insert', row)).toBe('ok');
      else await server.mutate.project.insert(row, { authData: ann });
    }
  });
  await Promise.all(writers);
  expect(await rig.added()).toHaveLength(160);
});

test(
  "the app's own SQL is not prepared either",
  async (rig) => {
    const { push } = rig.serve({ x: { add: (ctx, id) => rig.build(wrappedOf(ctx), id)() } });
    for (let round = 0; round < 4; round++) {
      const pushes = Array.from({ length: 10 }, (_, n) => push(ann, 'x.add', `${round}.${n}`));
      expect(await Promise.all(pushes)).toEqual(Array(10).fill('ok'));
    }
    expect(await rig.added()).toHaveLength(40);
  },
  /string/,
);

test('the time limit cancels a statement, and no limit stays on a shared connection', async (rig) => {
  const query = (ctx, text) => ctx.tx.dbTransaction.query(text, []);
  const sleep = (ctx) => addProject(ctx, 'half').then(() => query(ctx, 'SELECT pg_sleep(60)'));
  const limited = rig.serve({ x: { sleep } }, { mutationTimeoutMs: 2000 });
  expect([await limited.push(ann, 'x.sleep'), await rig.added()]).toEqual(['internal', []]);

  const { server } = rig.serve({ x: { show: (ctx) => query(ctx, 'SHOW statement_timeout') } });
  for (let turn = 0; turn < 10; turn++) {
    expect([...(await server.mutate.x.show())]).toEqual([{ statement_timeout: '0' }]);
  }
});

test('a mutation steps aside for its action', async (rig) => {
  const erase = (ctx) => ctx.can(ownsNote, 'a').then(() => ctx.server.actions.erase());
  const createServerActions = () => ({
    erase: async () => void (await rig.sql(`DELETE FROM ${NOTES}`)),
  });
  expect(await rig.serve({ x: { erase } }, { createServerActions }).push(ann, 'x.erase')).toBe(
    'ok',
  );
});
