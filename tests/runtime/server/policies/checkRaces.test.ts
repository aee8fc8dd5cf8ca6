// Each race is held still by an open transaction or a gate, so nothing here depends on timing.
import { expect, test } from 'vitest';
import { via } from '../../../../src/runtime/core/index.ts';
import { createGate } from '../../support/data.ts';
import { otherTransaction, sql, untilBlocked } from '../../support/harness.ts';
import { ann, bob, policies, serveTeams, useTeams } from './support.ts';

useTeams();

const DENIED = 'permission_denied';
const onFreePlan = (q) => q.exists('team', (team) => team.where('plan', 'free'));
const team = { ...policies.team, can: { add: (q) => q.cmp('plan', 'free') } };
const UPGRADE = `UPDATE team SET plan = 'pro' WHERE id = 'red'`;

/** `x.write` waits at the gate before it commits. */
function serveGated(changes) {
  const gate = createGate();
  const write = async ({ tx }, [table, operation, row]) => {
    await tx.mutate[table][operation](row);
    await gate.pass();
  };
  return { gate, ...serveTeams(changes, { x: { write } }) };
}

const WRITES = [
  ['insert', { id: 'new', teamId: 'red', authorId: 'bob', title: 'N' }],
  ['update', { id: 'bobs', title: 'N' }],
  ['delete', { id: 'bobs' }],
] as const;

for (const [name, grant] of Object.entries({
  'a check': { rule: true, check: ({ q }) => onFreePlan(q) },
  'a named permission': via('team', 'add'),
})) {
  test.each(WRITES)(
    `${name} on %s waits for an earlier change, and then fails`,
    async (operation, row) => {
      const { push } = serveTeams({ team, doc: { read: true, [operation]: grant } });
      const other = await otherTransaction(UPGRADE);
      const pushed = push(bob, `doc.${operation}`, row);
      await untilBlocked();
      await other.commit();
      expect(await pushed).toBe(DENIED);
    },
  );

  test.each(WRITES)(
    `${name} on %s holds off a later change until the commit`,
    async (operation, row) => {
      const { push, gate } = serveGated({ team, doc: { read: true, [operation]: grant } });
      const pushed = push(bob, 'x.write', ['doc', operation, row]);
      await gate.reached;
      const changed = sql(UPGRADE);
      await untilBlocked();
      gate.open();
      expect(await pushed).toBe('ok');
      await changed;
    },
  );
}

test('`old` is the row as an earlier writer left it', async () => {
  const update = { rule: true, check: ({ old }) => old.state === 'draft' };
  const { push } = serveTeams({ doc: { read: true, update } });
  const other = await otherTransaction(`UPDATE doc SET state = 'done' WHERE id = 'bobs'`);
  const pushed = push(bob, 'doc.update', { id: 'bobs', state: 'open' });
  await untilBlocked();
  await other.commit();
  expect(await pushed).toBe(DENIED);
});

test.each([
  ['delete', {}],
  ['update', { role: 'writer' }],
])('of two leads who step down at once by %s, one stays', async (operation, change) => {
  await sql(`UPDATE seat SET role = 'lead'`);
  const check = ({ old, q }) =>
    q.exists('team', (it) =>
      it.whereExists('seats', (seat) =>
        seat.where('role', 'lead').where('userId', '!=', old.userId),
      ),
    );
  const { push } = serveTeams({ seat: { read: true, [operation]: { rule: true, check } } });
  // Each has locked their own seat by the time that their check may go on.
  const other = await otherTransaction('LOCK team');
  const pushes = [ann, bob].map((user) =>
    push(user, `seat.${operation}`, { teamId: 'red', userId: user.id, ...change }),
  );
  await untilBlocked(2);
  await other.commit();
  expect((await Promise.all(pushes)).sort()).toEqual(['ok', DENIED]);
  expect(await sql(`SELECT 1 FROM seat WHERE "teamId" = 'red' AND role = 'lead'`)).toHaveLength(1);
});
