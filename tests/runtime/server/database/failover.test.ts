import { expect } from 'vitest';
import { ann, createGate } from '../../support/data.ts';
import { pushBody } from '../../support/harness.ts';
import { addProject, type Rig, useAdapters } from '../../support/rig.ts';

const test = useAdapters();

/** Connections that open during `open` stay read-only, like those to a primary that was demoted. */
async function withOldPrimary(rig: Rig, open: () => Promise<unknown>) {
  const [{ name }] = await rig.sql('SELECT current_database() AS name');
  await rig.sql(`ALTER DATABASE ${name} SET default_transaction_read_only = on`);
  await open().finally(() => rig.sql(`ALTER DATABASE ${name} RESET ALL`));
}

function openThree(server) {
  const allOpen = createGate();
  let count = 0;
  const hold = () => (++count === 3 ? allOpen.open() : allOpen.pass());
  return Promise.all([1, 2, 3].map(() => server.transaction(hold)));
}

test('after a failover, a push leaves the read-only connections and is stored once', async (rig) => {
  const { server, deliver, events } = rig.serve({ x: { add: addProject } });
  await withOldPrimary(rig, () => openThree(server));
  const body = pushBody([['x.add', 'new']]);
  // zero-cache's own tries, in case a slow machine uses up the server's.
  let outcome = await deliver(ann, body);
  for (let tries = 1; tries < 4 && outcome === 503; tries++) outcome = await deliver(ann, body);
  expect([outcome, await rig.added()]).toEqual(['ok', ['new']]);
  expect(events.filter(({ outcome }) => outcome === 'ok')).toHaveLength(1);
});

test('so does a call from server code, even if it hides the error', async (rig) => {
  const { server } = rig.serve({ x: { add: (ctx, id) => addProject(ctx, id).catch(() => {}) } });
  await withOldPrimary(rig, () => server.transaction(() => {}));
  await server.mutate.x.add('new', { authData: ann });
  expect(await rig.added()).toEqual(['new']);
});

test('a transaction that made itself read-only fails, and is not tried again', async (rig) => {
  let runs = 0;
  async function add(ctx) {
    runs++;
    await ctx.tx.dbTransaction.query('SET TRANSACTION READ ONLY', []);
    await ctx.tx.dbTransaction.query(`INSERT INTO project VALUES ('new', 'ann')`, []);
  }
  expect(await rig.serve({ x: { add } }).push(ann, 'x.add')).toBe('internal');
  expect([runs, await rig.added()]).toEqual([1, []]);
});
