import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { describe, expect, test } from 'vitest';
import {
  getAuth,
  mutations,
  mutatorContext,
  run,
  serverWhere,
  zql,
} from '../../../src/runtime/core/index.ts';
import {
  ann,
  bob,
  createGate,
  inMyProject,
  isNotBanned,
  myNotes,
  ownsNote,
  POLICIES,
} from '../support/data.ts';
import {
  database,
  notes,
  otherTransaction,
  serve as serveWith,
  sql,
  untilBlocked,
  useDatabase,
} from '../support/harness.ts';
import { NOTES, schema } from '../support/schema.ts';

useDatabase();

const DENIED = 'permission_denied';
const GIVE_AWAY = `UPDATE ${NOTES} SET owner_id = 'bob' WHERE id = 'a'`;
const REVOKE = `DELETE FROM member WHERE "userId" = 'ann'`;
const insertNote = (owner) =>
  `INSERT INTO ${NOTES} (id, owner_id, title) VALUES ('c', '${owner}', 'first')`;

const lateUpserts = {
  upsert: (ctx, row) => ctx.tx.mutate.note.upsert(row),
  'read and update': async (ctx, row) => {
    const found = await ctx.tx.run(zql.note.where('id', row.id).one());
    await ctx.tx.mutate.note[found ? 'update' : 'insert'](row);
  },
  'delete and insert': async (ctx, row) => {
    await ctx.tx.mutate.note.delete(row);
    await ctx.tx.mutate.note.insert(row);
  },
  'caught upsert': (ctx, row) => ctx.tx.mutate.note.upsert(row).catch(() => {}),
};

/** Each caller passes its check, waits for the other to do so, and only then writes. */
function inStep(check, write) {
  const both = Promise.withResolvers<void>();
  let checked = 0;
  return async (ctx, args) => {
    await check(ctx, args);
    if (++checked === 2) both.resolve();
    await both.promise;
    await write(ctx, args);
  };
}

const ownsItsProject = serverWhere('issue', (q, auth) =>
  q.exists('project', (project) => project.where('ownerId', auth?.id)),
);

const RULES = { note: ownsNote, issue: serverWhere('issue', inMyProject), member: isNotBanned };

describe.each(['rules', 'policies'])('under %s', (mode) => {
  const policies = mode === 'policies' ? POLICIES : undefined;
  const serve = (handlers, options?) => serveWith(handlers, { policies, ...options });
  const guarded = (table, ...own) => mutations(table, ...(policies ? own : [RULES[table], ...own]));
  /** An update that changes nothing is still checked, and takes the same locks. */
  const check = (ctx, table, key) =>
    policies ? ctx.tx.mutate[table].update(key) : ctx.can(RULES[table], key);

  /** A rule that reads a column of the project, so that its row is shared with no writer. */
  const asOwner = { policies: policies && { ...policies, issue: { update: ownsItsProject } } };
  const checkOwner = (ctx, id) =>
    policies ? check(ctx, 'issue', { id }) : ctx.can(ownsItsProject, { id });

  test.each([
    ['note.update', { id: 'a', ownerId: 'ann' }, GIVE_AWAY],
    ['note.upsert', { id: 'a', ownerId: 'ann', title: 'x' }, GIVE_AWAY],
    ['note.delete', { id: 'a' }, GIVE_AWAY],
    ['note.upsert', { id: 'c', ownerId: 'ann', title: 'x' }, insertNote('bob')],
    ['note.insert', { id: 'c', ownerId: 'ann', title: 'x' }, insertNote('bob')],
    ['issue.delete', { id: 0 }, REVOKE],
    ['issue.insert', { id: 2, projectId: 'anns', title: 'x' }, REVOKE],
    ['issue.delete', { id: 0 }, `UPDATE issue SET "projectId" = 'bobs' WHERE id = 0`],
  ])('%s of %j waits for a change in progress, and is denied', async (name, row, change) => {
    const { push } = serve({
      note: guarded('note'),
      issue: guarded('issue'),
    });
    const other = await otherTransaction(change);
    const outcome = push(ann, name, row);
    await untilBlocked();
    await other.commit();
    expect(await outcome).toBe(DENIED);
  });

  test.each([
    ['the row', `UPDATE issue SET "projectId" = 'bobs' WHERE id = 0`],
    ['a row two relationships away', REVOKE],
  ])('between a check and its write, nobody can change %s', async (_, change) => {
    const gate = createGate();
    async function remove(ctx) {
      await check(ctx, 'issue', { id: 0 });
      await gate.pass();
      await ctx.tx.mutate.issue.delete({ id: 0 });
    }
    const outcome = serve({ issue: { remove } }).push(ann, 'issue.remove');
    await gate.reached;
    const changed = sql(change);
    await untilBlocked();
    // Rows that the rule did not rely on stay free.
    await sql(
      `DELETE FROM member WHERE "userId" = 'bob'; UPDATE issue SET title = 'x' WHERE id = 1`,
    );
    gate.open();
    expect(await outcome).toBe('ok');
    await changed;
  });

  test.each(
    Object.keys(lateUpserts).flatMap((way) => [
      [way, 'bob', DENIED, 'c/bob/first'],
      [way, 'ann', 'ok', 'c/ann/second'],
    ]),
  )(
    'a hand-written %s meets a row that %s made after the check',
    async (way, owner, expected, row) => {
      const gate = createGate();
      const upsert = (ctx, args) => gate.pass().then(() => lateUpserts[way](ctx, args));
      const { push } = serve({ note: guarded('note', { upsert }) });
      const outcome = push(ann, 'note.upsert', { id: 'c', ownerId: 'ann', title: 'second' });
      await gate.reached;
      await sql(insertNote(owner));
      gate.open();
      expect(await outcome).toBe(expected);
      expect(await notes()).toContain(row);
    },
  );

  test("one user's upserts of one new row all succeed", async () => {
    const { push } = serve({ note: guarded('note') });
    const other = await otherTransaction(insertNote('ann'));
    const outcomes = [1, 2, 3].map((rank) =>
      push(ann, 'note.upsert', { id: 'c', ownerId: 'ann', title: 'second', rank }),
    );
    await untilBlocked(3);
    await other.commit();
    expect(await Promise.all(outcomes)).toEqual(['ok', 'ok', 'ok']);
    expect(await notes()).toContain('c/ann/second');
  });

  test('of two members who remove each other at once, one stays', async () => {
    await sql(
      `INSERT INTO member VALUES ('anns', 'bob'); INSERT INTO issue VALUES (2, 'anns', '')`,
    );
    const remove = inStep(
      (ctx, { issue }) => check(ctx, 'issue', { id: issue }),
      (ctx, { userId }) => ctx.tx.mutate.member.delete({ projectId: 'anns', userId }),
    );
    const { push } = serve({ member: { remove } });
    const outcomes = await Promise.all([
      push(ann, 'member.remove', { issue: 0, userId: 'bob' }),
      push(bob, 'member.remove', { issue: 2, userId: 'ann' }),
    ]);
    expect(outcomes.sort()).toEqual(['ok', DENIED]);
    expect(await sql(`SELECT 1 FROM member WHERE "projectId" = 'anns'`)).toHaveLength(1);
  });

  test('a deadlock is retried, and the tasks of the lost attempt never run', async () => {
    await sql(`INSERT INTO issue VALUES (2, 'anns', '')`);
    const tasks = [];
    let attempts = 0;
    const touch = inStep(
      (ctx, id) => {
        attempts++;
        ctx.server.enqueueTask(() => tasks.push(id));
        return checkOwner(ctx, id);
      },
      (ctx) => ctx.tx.mutate.project.update({ id: 'anns', ownerId: 'ann' }),
    );
    const { push } = serve({ issue: { touch } }, asOwner);
    expect(await Promise.all([0, 2].map((id) => push(ann, 'issue.touch', id)))).toEqual([
      'ok',
      'ok',
    ]);
    expect(attempts).toBe(3);
    expect(tasks.sort()).toEqual([0, 2]);
  });

  test('many mutations that all write the row which their rule relied on get through', async () => {
    await sql(`INSERT INTO issue SELECT id, 'anns', '' FROM generate_series(10, 29) id`);
    let attempts = 0;
    async function touch(ctx, id) {
      await checkOwner(ctx, id);
      attempts++;
      await ctx.tx.mutate.project.update({ id: 'anns', ownerId: 'ann' });
    }
    const { push } = serve({ issue: { touch } }, asOwner);
    const pushAll = () =>
      Promise.all(Array.from({ length: 20 }, (_, index) => push(ann, 'issue.touch', 10 + index)));
    while (attempts <= 20) {
      attempts = 0;
      expect(await pushAll()).toEqual(Array(20).fill('ok'));
    }
    // Having deadlocked once, they queue.
    attempts = 0;
    expect(await pushAll()).toEqual(Array(20).fill('ok'));
    expect(attempts).toBe(20);
  });

  test('serializable isolation covers a rule about rows that do not exist', async () => {
    await sql(`INSERT INTO member VALUES ('anns', 'bob')`);
    const ban = inStep(
      (ctx) => check(ctx, 'member', { projectId: 'anns', userId: ctx.authData.id }),
      (ctx, userId) => ctx.tx.mutate.ban.insert({ projectId: 'anns', userId }),
    );
    const { push } = serve(
      { member: { ban } },
      {
        database: zeroNodePg(schema, database.pool, undefined, { isolationLevel: 'serializable' }),
      },
    );
    const outcomes = await Promise.all([
      push(ann, 'member.ban', 'bob'),
      push(bob, 'member.ban', 'ann'),
    ]);
    expect(outcomes.sort()).toEqual(['ok', DENIED]);
  });

  test('overlapping requests keep their own user and transaction', async () => {
    const look = inStep(
      (ctx) =>
        ctx.tx.mutate.note.insert({
          id: `z${getAuth().id}`,
          ownerId: getAuth().id,
          title: getAuth().id,
        }),
      async (ctx) => {
        const ids = (await run(myNotes)).map((note) => note.id);
        seen[ctx.authData.id] = [getAuth().id, mutatorContext() === ctx, ids];
      },
    );
    const seen = {};
    // Neither commits before the other has looked.
    const { push } = serve({ x: { look: inStep(look, () => {}) } });
    await Promise.all([push(ann, 'x.look'), push(bob, 'x.look')]);
    expect(seen).toEqual({ ann: ['ann', true, ['a', 'zann']], bob: ['bob', true, ['b', 'zbob']] });
    expect(getAuth()).toBeNull();
  });
});
