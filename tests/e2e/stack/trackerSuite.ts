import { beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { clientOptions } from '../../../fixtures/tracker/src/data/generated/client.ts';
import { serverOptions } from '../../../fixtures/tracker/src/data/generated/server.ts';
import { runSql } from '../../support/postgres.ts';
import { startApi } from './api.ts';
import { eventually } from '../../support/eventually.ts';
import { connect, expectAccepted, refusalOf, type Stack } from './support.ts';

// Ann maintains `shared`, where Bob is a reporter. Each also has a project alone.
const SEED = `
  INSERT INTO users VALUES ('ann', 'Ann', 'ann@example.com', 'hash'), ('bob', 'Bob', 'bob@example.com', 'hash');
  INSERT INTO projects (id, name, owner_id, settings)
    SELECT id, id, owner, '{"color": "teal", "notify": {"onComment": true}}'
    FROM (VALUES ('anns', 'ann'), ('bobs', 'bob'), ('shared', 'ann')) AS project (id, owner);
  INSERT INTO members VALUES ('anns', 'ann', 'maintainer'), ('bobs', 'bob', 'maintainer'),
    ('shared', 'ann', 'maintainer'), ('shared', 'bob', 'reporter');
  INSERT INTO issues (id, project_id, author_id, title) VALUES ('secret', 'anns', 'ann', 'Secret'),
    ('bobs-own', 'bobs', 'bob', 'Own'), ('plan', 'shared', 'ann', 'Plan');
  INSERT INTO labels VALUES ('bug', 'shared', 'Bug');`;

// As in production, where a denial names at most the columns that the user sent.
const DENIED = {
  type: 'app',
  message: expect.stringMatching(/^Not allowed( to write \w+)?\.$/),
  details: expect.objectContaining({ code: 'permission_denied', table: 'issue' }),
};

const ids = (rows: { id: string }[]) => rows.map(({ id }) => id);
const newIssue = (id: string, authorId: string) => ({
  id,
  projectId: 'shared',
  authorId,
  title: id,
});

export function trackerSuite(stack: Stack) {
  const notifyAssignee = vi.fn();
  const sql = (text: string) => runSql(stack.database, text);
  let signIn: (user: string | null) => ReturnType<typeof connect>;
  let ann: ReturnType<typeof connect>;
  let bob: ReturnType<typeof connect>;

  beforeAll(async () => {
    await sql(SEED);
    const api = await startApi({
      ...serverOptions,
      database: stack.database,
      explainDenials: false,
      createServerActions: () => ({ notifyAssignee }),
    });
    signIn = (user) => connect(stack, clientOptions, api.url, user);
    return api.stop;
  });

  beforeEach(() => {
    [ann, bob] = [signIn('ann'), signIn('bob')];
  });

  test('each user sees only their rows, and a visitor none', async () => {
    const [anns, bobs] = [await ann.watch('project.mine'), await bob.watch('project.mine')];
    await eventually(() => ids(anns.now())).toEqual(['anns', 'shared']);
    await eventually(() => ids(bobs.now())).toEqual(['bobs', 'shared']);

    // A client does not filter, so a row that had reached it would show here.
    const secrets = (client: typeof ann) => client.watch('issue.inProject', { projectId: 'anns' });
    expect(ids((await secrets(ann)).now())).toEqual(['secret']);
    expect(await secrets(bob)).toMatchObject({ error: undefined, history: [[]] });
    expect(await secrets(signIn(null))).toMatchObject({ error: undefined, history: [[]] });
  });

  test('columns that the config hides do not reach a client, even its own', async () => {
    expect((await ann.watch('user.me')).now()).toEqual({ id: 'ann', name: 'Ann' });
  });

  test('rows come and go with a membership', async () => {
    const secret = await bob.watch('issue.byId', { id: 'secret' });
    expect(secret.now()).toBeUndefined();
    await expectAccepted(ann.mutate('member.insert', { projectId: 'anns', userId: 'bob' }));
    await eventually(() => secret.now()?.title).toBe('Secret');
    await expectAccepted(ann.mutate('member.delete', { projectId: 'anns', userId: 'bob' }));
    await eventually(secret.now).toBeUndefined();
  });

  test('allowed writes reach the other user, with their relations', async () => {
    const issues = await ann.watch('issue.inProject', { projectId: 'shared' });
    const seen = () => issues.now().find(({ id }: any) => id === 'crash');

    await expectAccepted(bob.mutate('issue.insert', newIssue('crash', 'bob')));
    await eventually(seen).toMatchObject({ author: { name: 'Bob' }, labels: [] });
    await expectAccepted(bob.mutate('issueLabel.insert', { issueId: 'crash', labelId: 'bug' }));
    await expectAccepted(bob.mutate('issue.update', { id: 'crash', status: 'done' }));
    await eventually(seen).toMatchObject({ status: 'done', labels: [{ name: 'Bug' }] });
    await expectAccepted(bob.mutate('issue.delete', { id: 'crash' }));
    await eventually(seen).toBeUndefined();
  });

  test('a denied write shows at once, then rolls back with a typed error', async () => {
    const anns = await ann.watch('issue.byId', { id: 'plan' });
    const bobs = await bob.watch('issue.byId', { id: 'plan' });
    const titles = ({ history }: typeof anns) => history.map(({ title }) => title);

    const write = bob.mutate('issue.update', { id: 'plan', title: 'Mine' });
    expect(await refusalOf(write)).toEqual(DENIED);
    await eventually(() => titles(bobs)).toEqual(['Plan', 'Mine', 'Plan']);

    // Bob's queue goes on, and by its next write Ann would have seen the denied one.
    const comment = { id: 'sorry', issueId: 'plan', authorId: 'bob', body: 'Sorry' };
    await expectAccepted(bob.mutate('comment.insert', comment));
    await eventually(() => ids(anns.now().comments)).toEqual(['sorry']);
    expect(titles(anns)).not.toContain('Mine');
  });

  test.each([
    ['an update of the author', 'issue.update', { id: 'bobs-own', authorId: 'ann' }],
    ['an assignee who is no member', 'issue.update', { id: 'bobs-own', assigneeId: 'ann' }],
    ["an upsert over another's row", 'issue.upsert', newIssue('secret', 'bob')],
    ['an update that hands a row over', 'issue.update', { id: 'bobs-own', projectId: 'anns' }],
    ["a delete of another's row", 'issue.delete', { id: 'plan' }],
    [
      "a custom insert into another's project",
      'issue.create',
      { id: 'intruder', projectId: 'anns', title: 'Hello', priority: 0 },
    ],
    ['a custom update', 'issue.assign', { id: 'plan', assigneeId: 'bob' }],
  ])('%s is denied, and changes nothing', async (_, name, args) => {
    const before = await sql('SELECT * FROM issues ORDER BY id');
    expect(await refusalOf(bob.mutate(name, args))).toEqual(DENIED);
    expect(await sql('SELECT * FROM issues ORDER BY id')).toEqual(before);
  });

  test("an insert in another's name is the sender's, on the client and on the server", async () => {
    const issue = await bob.watch('issue.byId', { id: 'forged' });
    await expectAccepted(bob.mutate('issue.insert', newIssue('forged', 'ann')));
    expect(issue.history.find(Boolean).authorId).toBe('bob');
    expect(await sql(`SELECT author_id FROM issues WHERE id = 'forged'`)).toEqual([
      { author_id: 'bob' },
    ]);
  });

  test('a task runs for an allowed mutation, and not for a denied one', async () => {
    await refusalOf(bob.mutate('issue.assign', { id: 'plan', assigneeId: 'bob' }));
    await expectAccepted(ann.mutate('issue.assign', { id: 'plan', assigneeId: 'ann' }));
    await eventually(() => notifyAssignee.mock.calls).toEqual([
      [{ issueId: 'plan', assigneeId: 'ann' }],
    ]);
  });

  test('wrong arguments of a mutation give the path of each field', async () => {
    const settings = { color: 'pink', notify: { onComment: 'yes' } };
    const write = ann.mutate('project.update', { id: 'anns', name: 'x'.repeat(81), settings });
    const paths = [['name'], ['settings', 'color'], ['settings', 'notify', 'onComment']];
    expect((await refusalOf(write)).details).toEqual({
      code: 'invalid_arguments',
      issues: paths.map((path) => ({ path, message: expect.stringContaining('Expected') })),
    });
  });

  test('wrong arguments fail one query, and not its neighbour', async () => {
    const [wrong, right] = await Promise.all([
      ann.watch('issue.inProject', { projectId: 'anns', limit: 500 }),
      ann.watch('user.me'),
    ]);
    expect(wrong.error.details).toMatchObject({
      code: 'invalid_arguments',
      issues: [{ path: ['limit'] }],
    });
    expect(right.now().name).toBe('Ann');
  });

  test("a column with a default has the client's guess, then the database's value", async () => {
    const issue = await bob.watch('issue.byId', { id: 'defaults' });
    const wrongClock = Date.now() - 1000;
    vi.spyOn(Date, 'now').mockReturnValue(wrongClock);
    const write = bob.mutate('issue.insert', newIssue('defaults', 'bob'));
    await write.client.finally(() => vi.mocked(Date.now).mockRestore());
    await expectAccepted(write);

    const [{ stored }] = await sql(
      `SELECT (extract(epoch FROM created_at) * 1000)::float8 AS stored FROM issues WHERE id = 'defaults'`,
    );
    const constants = { status: 'open', priority: 0, assigneeId: null };
    expect(stored).toBeGreaterThan(wrongClock + 999);
    expect(issue.history.find(Boolean)).toMatchObject({ ...constants, createdAt: wrongClock });
    await eventually(issue.now).toMatchObject({
      ...constants,
      createdAt: expect.closeTo(stored, 2),
    });
  });
}
