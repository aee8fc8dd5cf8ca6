import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { assertAllowed, assertDenied } from 'zerogen/testing';
import { byId, inProject } from '../src/data/queries/issue';
import { mine } from '../src/data/queries/project';
import { me } from '../src/data/queries/user';
import { settings, startApp, users } from './app';

const app = await startApp();
beforeEach(app.reset);
afterAll(app.close);

const owner = app.as(users.owner);
const maintainer = app.as(users.maintainer);
const author = app.as(users.author);
const reporter = app.as(users.reporter);
const outsider = app.as(users.outsider);

test('who may read what', async () => {
  const { table } = await app.matrix(users, {
    'list the issues': ({ run }) => run(inProject, { projectId: 'rocket' }),
    'open an issue': ({ run }) => run(byId, { id: 'leak' }),
    'list own projects': ({ run }) => run(mine),
    'see own profile': ({ run }) => run(me),
  });
  expect(`\n${table}\n`).toMatchInlineSnapshot(`
    "
    |                   | owner | maintainer | author | reporter | outsider | visitor |
    | ----------------- | ----- | ---------- | ------ | -------- | -------- | ------- |
    | list the issues   | 1 row | 1 row      | 1 row  | 1 row    | denied   | denied  |
    | open an issue     | 1 row | 1 row      | 1 row  | 1 row    | denied   | denied  |
    | list own projects | 1 row | 1 row      | 1 row  | 1 row    | 1 row    | denied  |
    | see own profile   | 1 row | 1 row      | 1 row  | 1 row    | 1 row    | 0 rows  |
    "
  `);
});

test('who may change what', async () => {
  const { table } = await app.matrix(users, {
    'start a project': ({ mutate }) => mutate.project.create({ id: 'new', name: 'New', settings }),
    'rename the project': ({ mutate }) => mutate.project.update({ id: 'rocket', name: 'Jet' }),
    'delete the project': ({ mutate }) => mutate.project.delete({ id: 'rocket' }),
    'add a member': ({ mutate }) => mutate.member.insert({ projectId: 'rocket', userId: 'otto' }),
    'promote a member': ({ mutate }) =>
      mutate.member.update({ projectId: 'rocket', userId: 'rob', role: 'maintainer' }),
    'make a label': ({ mutate }) =>
      mutate.label.insert({ id: 'new', projectId: 'rocket', name: 'New' }),
    'file an issue': ({ mutate }) =>
      mutate.issue.create({ id: 'new', projectId: 'rocket', title: 'New', priority: 0 }),
    'close the issue': ({ mutate }) => mutate.issue.update({ id: 'leak', status: 'done' }),
    'assign the issue': ({ mutate }) => mutate.issue.assign({ id: 'leak', assigneeId: 'max' }),
    'label the issue': ({ mutate }) =>
      mutate.issueLabel.insert({ issueId: 'leak', labelId: 'urgent' }),
    'delete the issue': ({ mutate }) => mutate.issue.delete({ id: 'leak' }),
    comment: ({ mutate }, user) =>
      mutate.comment.insert({
        id: 'new',
        issueId: 'leak',
        authorId: user?.id ?? 'rob',
        body: 'Hi',
      }),
    "edit the reporter's comment": ({ mutate }) =>
      mutate.comment.update({ id: 'hello', body: 'Hi' }),
    'rename the author': ({ mutate }) => mutate.user.update({ id: 'ada', name: 'Ada' }),
  });
  expect(`\n${table}\n`).toMatchInlineSnapshot(`
    "
    |                             | owner   | maintainer | author  | reporter | outsider | visitor |
    | --------------------------- | ------- | ---------- | ------- | -------- | -------- | ------- |
    | start a project             | allowed | allowed    | allowed | allowed  | allowed  | denied  |
    | rename the project          | allowed | denied     | denied  | denied   | denied   | denied  |
    | delete the project          | allowed | denied     | denied  | denied   | denied   | denied  |
    | add a member                | allowed | denied     | denied  | denied   | denied   | denied  |
    | promote a member            | allowed | denied     | denied  | denied   | denied   | denied  |
    | make a label                | allowed | allowed    | denied  | denied   | denied   | denied  |
    | file an issue               | allowed | allowed    | allowed | allowed  | denied   | denied  |
    | close the issue             | allowed | allowed    | allowed | denied   | denied   | denied  |
    | assign the issue            | allowed | allowed    | allowed | denied   | denied   | denied  |
    | label the issue             | allowed | allowed    | allowed | denied   | denied   | denied  |
    | delete the issue            | allowed | allowed    | allowed | denied   | denied   | denied  |
    | comment                     | allowed | allowed    | allowed | allowed  | denied   | denied  |
    | edit the reporter's comment | denied  | denied     | denied  | allowed  | denied   | denied  |
    | rename the author           | denied  | denied     | allowed | denied   | denied   | denied  |
    "
  `);
});

describe('projects', () => {
  test('whoever starts a project maintains it', async () => {
    await assertAllowed(reporter.mutate.project.create({ id: 'kite', name: 'Kite', settings }));
    const [kite] = await assertAllowed(reporter.run(mine));
    expect(kite?.members).toMatchObject([{ userId: 'rob', role: 'maintainer' }]);
  });

  test('starting a project with a taken id does not join it', async () => {
    await assertDenied(outsider.mutate.project.create({ id: 'rocket', name: 'Mine', settings }));
    await assertDenied(outsider.run(byId, { id: 'leak' }));
  });

  test('a removed member loses even their own issue', async () => {
    await assertAllowed(owner.mutate.member.delete({ projectId: 'rocket', userId: 'ada' }));
    await assertDenied(author.run(byId, { id: 'leak' }));
    await assertDenied(author.mutate.issue.update({ id: 'leak', status: 'done' }));
  });
});

describe('issues', () => {
  test("nobody files an issue in another's name", async () => {
    const issue = { id: 'new', projectId: 'rocket', authorId: 'ada', title: 'New' };
    await assertAllowed(maintainer.mutate.issue.insert(issue));
    expect(await author.run(byId, { id: 'new' })).toMatchObject({ authorId: 'max' });
  });

  test('not even a maintainer changes the author', async () => {
    await assertDenied(maintainer.mutate.issue.update({ id: 'leak', authorId: 'rob' }));
    await assertAllowed(maintainer.mutate.issue.update({ id: 'leak', title: 'It leaks' }));
  });

  test("the assignee is a member of the issue's own project, on every path", async () => {
    // Ada knows Otto from the garden, so that he is not refused as a stranger.
    await app.seed({ member: [{ projectId: 'garden', userId: 'ada' }] });
    const issue = { projectId: 'rocket', authorId: 'ada', title: 'The tank leaks' };
    for (const [assigneeId, assert] of [
      ['otto', assertDenied],
      ['rob', assertAllowed],
    ] as const) {
      await assert(author.mutate.issue.update({ id: 'leak', assigneeId }));
      await assert(author.mutate.issue.upsert({ ...issue, id: 'leak', assigneeId }));
      await assert(author.mutate.issue.insert({ ...issue, id: 'new', assigneeId }));
    }
  });

  test('an issue can be edited after its assignee has left', async () => {
    await assertAllowed(author.mutate.issue.assign({ id: 'leak', assigneeId: 'rob' }));
    await assertAllowed(owner.mutate.member.delete({ projectId: 'rocket', userId: 'rob' }));
    await assertAllowed(author.mutate.issue.update({ id: 'leak', status: 'done' }));
    await assertAllowed(author.mutate.issue.assign({ id: 'leak', assigneeId: null }));
  });

  test('filing an issue with a taken id does not take it over', async () => {
    const issue = { id: 'leak', projectId: 'garden', title: 'Mine', priority: 0 };
    await assertDenied(outsider.mutate.issue.create(issue));
  });

  test("an issue cannot be moved into someone else's project", async () => {
    await assertDenied(outsider.mutate.issue.update({ id: 'weeds', projectId: 'rocket' }));
    const weeds = await app.query((q) => q.issue.where('id', 'weeds').one());
    expect(weeds?.projectId).toBe('garden');
  });

  test("an issue takes no label of someone else's project", async () => {
    await assertDenied(author.mutate.issueLabel.insert({ issueId: 'leak', labelId: 'spring' }));
  });

  test('the assignee is told, unless the assignment is denied', async () => {
    await assertDenied(reporter.mutate.issue.assign({ id: 'leak', assigneeId: 'rob' }));
    await assertDenied(author.mutate.issue.assign({ id: 'leak', assigneeId: 'otto' }));
    await assertAllowed(author.mutate.issue.assign({ id: 'leak', assigneeId: 'max' }));
    expect(app.tasks).toEqual([{ mutation: 'issue.assign', userID: 'ada' }]);
    expect(app.actions).toEqual([
      { name: 'notifyAssignee', args: [{ issueId: 'leak', assigneeId: 'max' }] },
    ]);
  });
});

describe("between a user's own projects", () => {
  beforeEach(() =>
    app.seed({
      member: [
        { projectId: 'garden', userId: 'max', role: 'maintainer' },
        { projectId: 'garden', userId: 'rob' },
      ],
    }),
  );

  test('no comment, issue or label moves', async () => {
    await assertDenied(reporter.mutate.comment.update({ id: 'hello', issueId: 'weeds' }));
    await assertDenied(maintainer.mutate.issue.update({ id: 'leak', projectId: 'garden' }));
    await assertDenied(maintainer.mutate.label.update({ id: 'bug', projectId: 'garden' }));
  });

  test("an issue takes no label of the other's", async () => {
    const { insert, upsert } = maintainer.mutate.issueLabel;
    await assertDenied(insert({ issueId: 'leak', labelId: 'spring' }));
    await assertDenied(upsert({ issueId: 'leak', labelId: 'spring' }));
    await assertAllowed(upsert({ issueId: 'weeds', labelId: 'spring' }));
  });
});

describe('related rows', () => {
  const idsOf = (rows: { id: string }[] = []) => rows.map(({ id }) => id).sort();

  test('someone who has left is no longer synced as an author', async () => {
    const people = async () =>
      idsOf((await reporter.synced(inProject, { projectId: 'rocket' })).user);
    expect(await people()).toEqual(['ada']);
    await assertAllowed(owner.mutate.member.delete({ projectId: 'rocket', userId: 'ada' }));
    expect(await people()).toEqual([]);
  });

  test("neither another project's label nor the memberships behind a rule are synced", async () => {
    await app.seed({ issueLabel: [{ issueId: 'leak', labelId: 'spring' }] });
    const rows = await reporter.synced(inProject, { projectId: 'rocket' });
    expect(idsOf(rows.label)).toEqual(['bug']);
    expect(Object.keys(rows).sort()).toEqual(['issue', 'issueLabel', 'label', 'user']);
  });
});

describe('comments', () => {
  test('a deleted comment is not synced, and cannot come back', async () => {
    await assertAllowed(reporter.mutate.comment.update({ id: 'hello', deleted: true }));
    await assertDenied(reporter.mutate.comment.update({ id: 'hello', deleted: false }));
    const issue = await assertAllowed(reporter.run(byId, { id: 'leak' }));
    expect(issue.comments).toEqual([]);
  });

  test('a comment shows its author without the email address', async () => {
    const issue = await assertAllowed(author.run(byId, { id: 'leak' }));
    expect(issue.comments.map((comment) => comment.author)).toEqual([{ id: 'rob', name: 'rob' }]);
  });
});
