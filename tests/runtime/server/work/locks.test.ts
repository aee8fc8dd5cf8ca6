import { expect } from 'vitest';
import { mutations, serverWhere } from '../../../../src/runtime/core/index.ts';
import { ann } from '../../support/data.ts';
import { useAdapters, wrappedOf } from '../../support/rig.ts';

const test = useAdapters();

// It reads a column of the project, so that it shares that row with no writer.
const hasOwner = serverWhere('issue', (q) =>
  q.exists('project', (project) => project.where('ownerId', 'LIKE', 'ann%')),
);
const issue = mutations('issue', hasOwner);
const RAISE = `UPDATE project SET "ownerId" = "ownerId" || '+' WHERE id = 'anns'`;

for (const way of ['tx.mutate', 'dbTransaction', 'the driver']) {
  test(
    `the first fifty writers who raise a parent through ${way} meet no deadlock`,
    async (rig) => {
      let deadlocks = 0;
      const raise = {
        'tx.mutate': (ctx) => ctx.tx.mutate.project.update({ id: 'anns', ownerId: 'ann' }),
        dbTransaction: (ctx) => ctx.tx.dbTransaction.query(RAISE, []),
        'the driver': (ctx) => rig.raw(wrappedOf(ctx), RAISE),
      }[way];
      async function add(ctx, id) {
        const row = { id, projectId: 'anns', title: '' };
        await (rig.policies ? ctx.tx.mutate.issue.insert(row) : issue.insert(ctx, row));
        try {
          await raise(ctx);
        } catch (error) {
          if (/deadlock/.test(`${error} ${error.cause}`)) deadlocks++;
          throw error;
        }
      }
      const policies = rig.policies && { ...rig.policies, issue: { insert: hasOwner } };
      const { push, events } = rig.serve({ x: { add } }, { policies });
      const pushes = Array.from({ length: 50 }, (_, index) => push(ann, 'x.add', 10 + index));
      await Promise.all(pushes);
      expect(events.map(({ outcome, error }) => error ?? outcome)).toEqual(Array(50).fill('ok'));
      expect(deadlocks).toBe(0);
      const [{ ownerId }] = await rig.sql(`SELECT * FROM project WHERE id = 'anns'`);
      expect(ownerId).toBe(way === 'tx.mutate' ? 'ann' : `ann${'+'.repeat(50)}`);
    },
    way === 'the driver' ? /./ : /string/,
  );
}
