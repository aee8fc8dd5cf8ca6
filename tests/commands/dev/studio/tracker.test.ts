import pg from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { runSql } from '../../../support/postgres.ts';
import { ann, bob, cleo, type Opened, openTracker } from './support.ts';

const PROBE = `import { mutations } from 'zerogen/core';

export const mutate = mutations({
  async sql({ tx }, text: string) {
    for (const part of text.split(';')) await (tx as any).dbTransaction.query(part, []);
  },
  async forgets({ tx }, id: string) {
    void new Promise((resolve) => resolve(tx.mutate.issue.update({ id, priority: 0 })));
  },
  async acts({ server }: any) {
    await server.actions.mail.send('now');
    server.enqueueAction({ type: 'queued' });
    server.enqueueTask(() => Promise.reject(new Error('No mail today')));
    const result: any = { big: 1n };
    return Object.assign(result, { result });
  },
  async exits() {
    (globalThis as any).process.exit(1);
  },
});
`;

const WAITING =
  "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'";

let tracker: Opened;
beforeAll(async () => {
  tracker = await openTracker({ 'src/data/models/probe.ts': PROBE });
});
afterAll(() => tracker?.close());

const sql = (text: string) => runSql(tracker.databaseURL, text);
const seen = ({ rows }: any) => Object.fromEntries(rows.map((it: any) => [it.row.id, it.seenBy]));
const summary = ({ changes }: any) =>
  changes.flatMap(({ table, key, rows }: any) =>
    rows.map(({ before, after }: any) => {
      const what = before ? (after ? 'update' : 'delete') : 'insert';
      return [what, table, ...key.map((it: string) => (after ?? before)[it])].join(' ');
    }),
  );

test('the page is told of tables, hidden columns, links, grants and likely keys', async () => {
  const { app } = await tracker.state();
  const named = (list: any[], name: string) => list.find((it) => it.name === name);
  const hidden = named(app.tables, 'user').columns.filter((it: any) => it.hidden);
  expect(hidden.map((it: any) => it.name)).toEqual(['email', 'passwordHash']);
  expect(app.hiddenTables).toEqual([{ name: 'session', reason: 'config' }]);
  const { links, grants } = named(app.tables, 'comment');
  expect(links.map((it: any) => it.table).sort()).toEqual(['issue', 'user']);
  expect(grants).toMatchObject({ read: [{ rule: 'isShown' }], delete: [] });
  expect(named(app.mutations, 'issue.create').hints).toEqual({
    id: { kind: 'new-key' },
    projectId: { kind: 'key', table: 'project', column: 'id' },
  });
  expect(await tracker.ask('users')).toEqual({ ann, bob, cleo });
});

describe('view as', () => {
  const issues = (input: object) =>
    tracker.ask('table', { table: 'issue', limit: 50, withUnseen: false, ...input });

  test('a table is read through its policy, for each user', async () => {
    const both = seen(await issues({ users: [ann, bob] }));
    expect(both).toMatchObject({
      raises: [true, false],
      offline: [false, true],
      dark: [true, true],
    });
    expect((await issues({ users: [null] })).rows).toEqual([]);
    expect(seen(await issues({ users: [cleo], withUnseen: true })).raises).toEqual([false]);
    const { issue } = await tracker.ask('counts', { users: [ann, cleo, null] });
    expect(issue).toEqual({ all: 7, seen: [6, 5, 0] });
  });

  test('on a first page, no row that a user may read is called hidden', async () => {
    // Postgres puts a10 before a2, and the page does not.
    await sql(`INSERT INTO issues (id, project_id, author_id, title)
      SELECT 'a' || n, CASE WHEN n < 5 THEN 'website' ELSE 'payroll' END, 'ann', 'x'
      FROM generate_series(1, 40) n`);
    onTestFinished(async () => void (await sql("DELETE FROM issues WHERE title = 'x'")));
    const page = await issues({ users: [ann, bob], limit: 3 });
    expect(page.hasMore).toBe(true);
    expect(seen(page)).toEqual({ a1: [true, true], a2: [true, true], a3: [true, true] });
  });

  test('a query gives its result, and all that it syncs, junctions included', async () => {
    const calls = [{ name: 'issue.inProject', args: { projectId: 'website', status: 'started' } }];
    const { answers, tables } = await tracker.ask('sync', { calls, users: [bob, null], limit: 50 });
    expect(answers[0][0].result.map((it: any) => it.id)).toEqual(['checkout', 'search']);
    expect(answers[0][1].result).toEqual([]);
    expect(Object.fromEntries(tables.map((it: any) => [it.table, it.seen]))).toEqual({
      issue: [2, 0],
      issueLabel: [2, 0],
      label: [1, 0],
      user: [3, 0],
    });
    expect(JSON.stringify(tables)).not.toContain('example.com');
  });

  test('a query that fails does not hide what the others sync', async () => {
    const calls = [{ name: 'issue.byId', args: { id: 5 } }, { name: 'user.me' }];
    const { answers, tables } = await tracker.ask('sync', { calls, users: [ann], limit: 50 });
    expect(answers[0][0].failure).toMatchObject({ outcome: 'invalid', issues: [{ path: ['id'] }] });
    expect(seen(tables[0])).toEqual({ ann: [true] });
  });
});

describe('a run', () => {
  test('shows the row before and after, and is rolled back with its task unstarted', async () => {
    const run = await tracker.run(ann, 'issue.assign', { id: 'dark', assigneeId: 'bob' });
    expect(run).toMatchObject({ isKept: false, tasks: 1, actions: [] });
    // The rows that its checks locked are not among the changes.
    expect(summary(run)).toEqual(['update issue dark']);
    expect(run.changes[0].rows).toMatchObject([
      { before: { assigneeId: null }, after: { assigneeId: 'bob' } },
    ]);
    expect(await sql("SELECT assignee_id FROM issues WHERE id = 'dark'")).toEqual([
      { assignee_id: null },
    ]);
  });

  test('that is kept is stored, runs its task, and is listed', async () => {
    const run = await tracker.run(ann, 'issue.assign', { id: 'images', assigneeId: 'bob' }, true);
    expect(summary(run)).toEqual(['update issue images']);
    expect(run.actions).toEqual([
      { name: 'notifyAssignee', args: [{ issueId: 'images', assigneeId: 'bob' }] },
    ]);
    expect(await sql("SELECT assignee_id FROM issues WHERE id = 'images'")).toEqual([
      { assignee_id: 'bob' },
    ]);
    expect((await tracker.state()).operations.at(-1)).toMatchObject({
      name: 'issue.assign',
      userID: 'ann',
      studio: 'kept',
    });
  });

  test('shows what cascades took along', async () => {
    expect(summary(await tracker.run(ann, 'issue.delete', { id: 'checkout' }))).toEqual([
      'delete comment first',
      'delete issueLabel checkout bug',
      'delete issue checkout',
    ]);
  });

  test('shows a write that was not awaited', async () => {
    expect(summary(await tracker.run(ann, 'probe.forgets', 'dark'))).toEqual(['update issue dark']);
  });

  test('shows raw SQL, triggers, partitions and savepoints, but not what was undone', async () => {
    await sql(`CREATE SCHEMA "Odd one";
      CREATE TABLE "Odd one".log (t text) PARTITION BY LIST (t);
      CREATE TABLE "Odd one".rest PARTITION OF "Odd one".log DEFAULT;
      CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN INSERT INTO "Odd one".log VALUES (NEW.token); RETURN NULL; END';
      CREATE TRIGGER note AFTER INSERT ON sessions FOR EACH ROW EXECUTE FUNCTION note()`);
    const run = await tracker.run(
      ann,
      'probe.sql',
      `SAVEPOINT a; INSERT INTO sessions VALUES ('s1', 'ann', now()); RELEASE a;
       SAVEPOINT b; DELETE FROM comments; ROLLBACK TO b; UPDATE labels SET name = name`,
    );
    expect(summary(run)).toEqual(['insert Odd one.log', 'insert public.sessions s1']);
    expect(run.changes[0].rows).toEqual([{ after: { t: 's1' } }]);
  });

  test('does not show what others write meanwhile', async () => {
    const other = new pg.Client(tracker.databaseURL);
    await other.connect();
    onTestFinished(() => other.end());
    await other.query('SELECT pg_advisory_lock(7)');
    const text = "DELETE FROM labels WHERE id = 'design'; SELECT pg_advisory_xact_lock(7)";
    const running = tracker.run(ann, 'probe.sql', text);
    await expect.poll(() => sql(WAITING), { timeout: 60_000 }).toHaveLength(1);
    await other.query("INSERT INTO labels VALUES ('theirs', 'website', 'theirs')");
    await other.query("BEGIN; UPDATE labels SET name = 'open' WHERE id = 'bug'");
    await other.query('SELECT pg_advisory_unlock(7)');
    const labels = summary(await running).filter((it: string) => it.includes(' label '));
    expect(labels).toEqual(['delete label design']);
  });

  test('fails on a deferred constraint, as its COMMIT would', async () => {
    await sql('CREATE TABLE later (id text REFERENCES users DEFERRABLE INITIALLY DEFERRED)');
    const { failure } = await tracker.run(ann, 'probe.sql', "INSERT INTO later VALUES ('nobody')");
    expect(failure).toMatchObject({
      outcome: 'error',
      message: expect.stringContaining('foreign key'),
    });
  });

  test('says so when its changes cannot be read, and cannot commit by itself', async () => {
    const run = await tracker.run(ann, 'probe.sql', 'DELETE FROM comments; LOCK comments');
    expect(run.changesProblem).toContain('lock timeout');
    const { failure } = await tracker.run(ann, 'probe.sql', 'DELETE FROM comments; COMMIT');
    expect(failure.message).toContain('cannot commit');
    expect(await sql('SELECT FROM comments')).toHaveLength(1);
  });

  test('names the grant that refused, and stores nothing even if kept', async () => {
    const run = await tracker.run(ann, 'issue.update', { id: 'raises', assigneeId: 'bob' }, true);
    expect(run).toMatchObject({ isKept: false, changes: [] });
    expect(run.failure).toMatchObject({ outcome: 'denied', table: 'issue', operation: 'update' });
    const { failure } = await tracker.run(bob, 'issue.update', { id: 'checkout', title: 'Mine' });
    expect(failure.message).toMatch(/^The policy issue.update refused: .* grants 1, 2 of 2/);
  });

  test('is validated', async () => {
    const args = { id: 'n', projectId: 'website', title: 'x', priority: 1 };
    const { failure } = await tracker.run(ann, 'issue.create', args);
    expect(failure).toMatchObject({ outcome: 'invalid', issues: [{ path: ['title'] }] });
    expect((await tracker.run(ann, 'issue.gone')).failure.message).toContain('Unknown mutation');
  });

  test('starts queued actions and tasks only when kept, and tells of those that fail', async () => {
    const [undone, kept] = await Promise.all(
      [false, true].map((keep) => tracker.run(ann, 'probe.acts', undefined, keep)),
    );
    const now = { name: 'mail.send', args: ['now'] };
    expect(undone).toMatchObject({ tasks: 2, actions: [now], taskErrors: [] });
    expect(undone.result).toEqual({ big: '1', result: '[circular]' });
    expect(kept).toMatchObject({
      actions: [now, { name: 'queued' }],
      taskErrors: ['No mail today'],
    });
  });

  test('that ends its thread leaves the studio working', async () => {
    await expect(tracker.run(ann, 'probe.exits')).rejects.toThrow('process.exit');
    expect(await tracker.ask('users')).toHaveProperty('ann');
  });
});

test('a new version of the app is used at once, and lets a running job end', async () => {
  const other = new pg.Client(tracker.databaseURL);
  await other.connect();
  await other.query('SELECT pg_advisory_lock(8)');
  const running = tracker.run(ann, 'probe.sql', 'SELECT pg_advisory_xact_lock(8)');
  await expect.poll(() => sql(WAITING), { timeout: 60_000 }).toHaveLength(1);
  await tracker.load({ 'src/db/seed.ts': 'export const users = { dan: { id: 7 } };' });
  expect(await tracker.ask('users')).toEqual({ dan: { id: 7 } });
  await other.end();
  expect((await running).failure).toBeUndefined();

  await tracker.load({ 'src/db/seed.ts': "throw new Error('A bad seed');\nexport {};" });
  await expect(tracker.ask('samples')).rejects.toThrow('A bad seed');
});
