// Who waits for whom. Each race is held still by a gate, so nothing here depends on timing.
import { expect } from 'vitest';
import { mutations, serverWhere, unchecked } from '../../../../src/runtime/core/index.ts';
import { MAX_QUEUED_ROWS } from '../../../../src/runtime/zero/checks/lockQueues.ts';
import { ann, bob, createGate, inMyProject } from '../../support/data.ts';
import type { useAdapters } from '../../support/rig.ts';

const DENIED = 'permission_denied';
const ONE_DRIVER = /string/;
const ANNS = { projectId: 'anns', userId: 'ann' };

const isMember = serverWhere('issue', inMyProject);
const ownsItsProject = serverWhere('issue', (q, auth) =>
  q.exists('project', (project) => project.where('ownerId', auth?.id)),
);
const open = { read: true, insert: true, update: true, delete: true };

/** A server on which `x.edit` and `x.add` write an issue under `rule`, and may wait at the gate. */
function serveBusy(rig, rule, handlers = {}) {
  const gate = createGate();
  const issue = rig.policies ? mutations('issue') : mutations('issue', rule);
  const held =
    (write) =>
    async (ctx, { id, waits }) => {
      await write(ctx, id);
      if (waits) await gate.pass();
    };
  const x = {
    edit: held((ctx, id) => issue.update(ctx, { id, title: 'edited' })),
    add: held((ctx, id) => issue.insert(ctx, { id, projectId: 'anns', title: '' })),
    ...handlers,
  };
  const anyone = (table) => (rig.policies ? mutations(table) : mutations(table, () => true));
  const policies = rig.policies && {
    issue: { read: true, insert: rule, update: rule },
    project: open,
    member: open,
  };
  const models = { x, project: anyone('project'), member: anyone('member') };
  const attempts = [];
  const validateMutation = ({ mutatorName }) => void attempts.push(mutatorName);
  return { gate, attempts, ...rig.serve(models, { policies, validateMutation }) };
}

async function untilWaiting(rig, count: number) {
  const waiting = `SELECT 1 FROM pg_stat_activity
    WHERE wait_event_type = 'Lock' AND datname = current_database()`;
  await expect.poll(() => rig.sql(waiting), { interval: 5, timeout: 20_000 }).toHaveLength(count);
}

const writer = (operation, table, row) => ({
  revoke: ({ tx }) => unchecked(tx).mutate[table][operation](row),
});
const GIVE_AWAY = { id: 'anns', ownerId: 'bob' };

export function queuesSuite(test: ReturnType<typeof useAdapters>) {
  for (const [how, rule, name, args, handlers] of [
    ['a checked delete', isMember, 'member.delete', ANNS, {}],
    ['an unchecked delete', isMember, 'x.revoke', null, writer('delete', 'member', ANNS)],
    ['a checked update', ownsItsProject, 'project.update', GIVE_AWAY, {}],
    [
      'an unchecked update',
      ownsItsProject,
      'x.revoke',
      null,
      writer('update', 'project', GIVE_AWAY),
    ],
    [
      'an unchecked upsert',
      ownsItsProject,
      'x.revoke',
      null,
      writer('upsert', 'project', GIVE_AWAY),
    ],
  ] as const) {
    test(
      `a revocation by ${how} waits for earlier mutations, and later ones wait for it`,
      async (rig) => {
        await rig.sql(`INSERT INTO issue VALUES (2, 'anns', '')`);
        const { push, gate } = serveBusy(rig, rule, handlers);
        const earlier = push(ann, 'x.edit', { id: 0, waits: true });
        await gate.reached;
        const revocation = push(bob, name, args);
        await untilWaiting(rig, 1);
        const later = [push(ann, 'x.edit', { id: 2 }), push(ann, 'x.add', { id: 3 })];
        await untilWaiting(rig, 3);
        // Another tenant is not held up.
        expect(await push(bob, 'x.edit', { id: 1 })).toBe('ok');
        gate.open();
        const outcomes = await Promise.all([earlier, revocation, ...later]);
        expect(outcomes).toEqual(['ok', 'ok', DENIED, DENIED]);
      },
      how === 'a checked delete' ? /./ : ONE_DRIVER,
    );
  }

  test(
    'a row that a rule passes through by its key can be changed by anyone, but not deleted',
    async (rig) => {
      const { push, gate } = serveBusy(rig, isMember);
      const earlier = push(ann, 'x.edit', { id: 0, waits: true });
      await gate.reached;
      expect(await push(bob, 'project.update', GIVE_AWAY)).toBe('ok');
      await rig.sql(`UPDATE project SET "ownerId" = 'eve' WHERE id = 'anns'`);
      for (const change of ['DELETE FROM project', `UPDATE project SET id = 'new'`]) {
        const impatient = `SET LOCAL lock_timeout = 1; ${change} WHERE id = 'anns'`;
        await expect(rig.sql(impatient)).rejects.toMatchObject({ code: '55P03' });
      }
      gate.open();
      expect(await earlier).toBe('ok');
    },
    ONE_DRIVER,
  );

  test(
    'a column that a rule reads is held, whatever unique index a foreign key could not use',
    async (rig) => {
      const indexes = [
        '("ownerId") WHERE id > \'\'',
        '(lower("ownerId"), "ownerId")',
        '(id) INCLUDE ("ownerId")',
      ];
      await rig.sql(
        indexes.map((it, at) => `CREATE UNIQUE INDEX i${at} ON project ${it}`).join(';'),
      );
      const { push, gate } = serveBusy(rig, ownsItsProject);
      const earlier = push(ann, 'x.edit', { id: 0, waits: true });
      await gate.reached;
      const change = `SET LOCAL lock_timeout = 1; UPDATE project SET "ownerId" = 'eve' WHERE id = 'anns'`;
      await expect(rig.sql(change)).rejects.toMatchObject({ code: '55P03' });
      gate.open();
      expect(await earlier).toBe('ok');
      await rig.sql('DROP INDEX i0, i1, i2');
    },
    ONE_DRIVER,
  );

  test(
    'a delete that waits for a parent meets no deadlock with the foreign keys of later inserts',
    async (rig) => {
      await rig.sql(`ALTER TABLE issue ADD CONSTRAINT parent FOREIGN KEY ("projectId")
      REFERENCES project ON DELETE CASCADE`);
      const { push, gate, attempts } = serveBusy(rig, isMember);
      const earlier = push(ann, 'x.add', { id: 2, waits: true });
      await gate.reached;
      const removal = push(bob, 'project.delete', { id: 'anns' });
      await untilWaiting(rig, 1);
      const later = push(ann, 'x.add', { id: 3 });
      await untilWaiting(rig, 2);
      gate.open();
      expect(await Promise.all([earlier, removal, later])).toEqual(['ok', 'ok', DENIED]);
      expect(attempts).toEqual(['add', 'delete', 'add']);
      await rig.sql('ALTER TABLE issue DROP CONSTRAINT parent');
    },
    /with policies/,
  );

  test(
    'a mutation that touches many rows takes few advisory locks, and leaves none',
    async (rig) => {
      await rig.sql(`INSERT INTO project SELECT n, 'ann' FROM generate_series(10, 99) n;
      INSERT INTO member SELECT n, 'ann' FROM generate_series(10, 99) n;
      INSERT INTO issue SELECT n, n, '' FROM generate_series(10, 99) n`);
      const advisory = `SELECT count(*)::int FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 1
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
      let held;
      async function editAll(ctx) {
        const issue = rig.policies ? mutations('issue') : mutations('issue', isMember);
        for (let id = 10; id < 100; id++) await issue.update(ctx, { id, title: 'edited' });
        [{ count: held }] = await rig.sql(advisory);
      }
      expect(await serveBusy(rig, isMember, { editAll }).push(ann, 'x.editAll')).toBe('ok');
      // Two for each row that is written, and one for each that is passed through by its key.
      expect(held).toBeGreaterThan(2 * MAX_QUEUED_ROWS);
      expect(held).toBeLessThanOrEqual(3 * MAX_QUEUED_ROWS);
      expect(await rig.sql(advisory)).toEqual([{ count: 0 }]);
    },
    ONE_DRIVER,
  );
}
