import pg from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { runSql } from '../../../support/postgres.ts';
import { ann, bob, cleo, codeAt, type Opened, openTracker } from './support.ts';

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

test('a rule is opened with the rules that it uses, also those of other files', async () => {
  const { app } = await tracker.state();
  const { grants } = app.tables.find((it: any) => it.name === 'issue');
  const code = codeAt(app, grants.update[1].place);
  expect(code[0]).toBe(
    "{ rule: isAuthorOrMaintainer, after: assigneeIsMember, columns: ['assigneeId'] }",
  );
  expect(code.slice(1).map((it) => /const (\w+)/.exec(it)![1])).toEqual([
    'isAuthorOrMaintainer',
    'assigneeIsMember',
    'inMyProject',
    'inProjectIMaintain',
  ]);
  expect(codeAt(app, grants.read[0].place)).toEqual(["read: via('project')"]);
});

describe('view as', () => {
  const issues = (users: unknown[], choice?: object) => tracker.rows('issue', users, choice);
  const ids = ({ rows }: any) => rows.map(({ row }: any) => row.id);

  test('a table is read through its policy, for each user', async () => {
    expect(seen(await issues([ann, bob]))).toMatchObject({
      raises: [true, false],
      offline: [false, true],
      dark: [true, true],
    });
    expect((await issues([null])).rows).toEqual([]);
    expect(seen(await issues([cleo], { show: 'all' })).raises).toEqual([false]);
    expect((await tracker.ask('counts', { users: [ann, cleo, null] })).issue).toEqual([6, 5, 0]);
  });

  describe('with many rows', () => {
    beforeAll(async () => {
      await sql(`INSERT INTO issues (id, project_id, author_id, title, priority)
        SELECT 'n' || n, CASE WHEN n > 1100 THEN 'payroll' ELSE 'website' END, 'ann', 'Many ' || n || '%', n
        FROM generate_series(1, 1200) n`);
      return () => sql("DELETE FROM issues WHERE title LIKE 'Many %'");
    });
    const byPriority = { sort: { column: 'priority', direction: 'desc' } };

    test('all are counted, and those that differ can be shown alone', async () => {
      const page = await issues([ann, bob], { show: 'different' });
      expect(page).toMatchObject({ all: 1207, seen: [1206, 1106], different: 102, matching: 102 });
      expect(page.rows.filter(({ seenBy }: any) => seenBy[0] === seenBy[1])).toEqual([]);
    });

    test('they are sorted before they are paged, and a page past the end is the last', async () => {
      const second = await issues([bob], { ...byPriority, offset: 50 });
      expect(ids(second)).toEqual(Array.from({ length: 50 }, (_, at) => `n${1050 - at}`));
      const last = await issues([bob], { offset: 5000 });
      expect([last.offset, ids(last).length, ids(last).at(-1)]).toEqual([1100, 6, 'search']);
    });

    test.for([
      ['MANY 120', 3],
      ['"many 120"', 2],
      ['0%', 120],
      ['projectId=payroll', 101],
      ['projectId=pay', 0],
      ['assigneeId=null priority=7', 1],
      ["'); --", 0],
      ['\0', 0],
    ])('the filter %j leaves %i', async ([filter, matching]) => {
      expect(await issues([ann], { filter })).toMatchObject({ matching, seen: [1206] });
    });

    test('a query syncs up to its limit, and its result is cut short', async () => {
      const calls = [{ name: 'issue.inProject', args: { projectId: 'website', limit: 200 } }];
      const { answers } = await tracker.ask('sync', { calls, users: [bob] });
      expect([answers[0][0].count, answers[0][0].result.slice(50)]).toEqual([200, ['…']]);
      expect((await tracker.rows('issue', [bob], {}, calls)).seen).toEqual([200]);
    });

    test('a run counts all that a cascade takes along', async () => {
      const { changes } = await tracker.run(ann, 'project.delete', { id: 'website' });
      const { count, rows } = changes.find((it: any) => it.table === 'issue');
      expect([count, rows.length]).toEqual([1105, 100]);
    });
  });

  test('a filter cannot search a hidden column', async () => {
    expect((await tracker.rows('user', [ann], { filter: 'example.com' })).matching).toBe(0);
  });

  test('a query gives its result, and all that it syncs, junctions included', async () => {
    const calls = [{ name: 'issue.inProject', args: { projectId: 'website', status: 'started' } }];
    const { answers, tables } = await tracker.ask('sync', { calls, users: [bob, null] });
    expect(answers[0][0].result).toMatchObject([
      { id: 'checkout', author: { id: 'ann' }, labels: [{ id: 'bug' }] },
      { id: 'search' },
    ]);
    expect(answers[0][1].result).toEqual([]);
    const pages = await Promise.all(
      tables.map((it: string) => tracker.rows(it, [bob, null], {}, calls)),
    );
    expect(Object.fromEntries(pages.map((it) => [it.table, it.seen]))).toEqual({
      issue: [2, 0],
      issueLabel: [2, 0],
      label: [1, 0],
      user: [3, 0],
    });
    expect(JSON.stringify([answers, pages])).not.toContain('example.com');
  });

  test('a query that fails does not hide what the others sync', async () => {
    const calls = [{ name: 'issue.byId', args: { id: 5 } }, { name: 'user.me' }];
    const { answers } = await tracker.ask('sync', { calls, users: [ann] });
    expect(answers[0][0].failure).toMatchObject({ outcome: 'invalid', issues: [{ path: ['id'] }] });
    expect(seen(await tracker.rows('user', [ann], {}, calls))).toEqual({ ann: [true] });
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
    expect(run.failure).toMatchObject({ outcome: 'denied', denial: { table: 'issue' } });
    const parts = run.failure.denial.grants.map(({ part }: any) => part);
    expect(parts).toEqual(['unused', 'after']);
    const { failure } = await tracker.run(bob, 'issue.update', { id: 'checkout', title: 'Mine' });
    expect(failure.message).toMatch(/^The policy issue.update refused: .* grants 1, 2 of 2/);
  });

  test('tells a missing row from a refusal, and finds the condition that failed', async () => {
    const update = async (id: string) =>
      (await tracker.run(bob, 'issue.update', { id, title: 'Mine' })).failure;
    expect((await update('nothing')).missingRow).toEqual({
      table: 'issue',
      key: { id: 'nothing' },
    });
    const { missingRow, denial } = await update('checkout');
    expect(missingRow).toBeUndefined();
    const failed = ({ text, holds, steps }: any): string[] =>
      holds ? [] : steps.length > 0 ? steps.flatMap(failed) : [text];
    expect(failed(denial.grants[0].steps)).toContain('authorId = "bob"');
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
