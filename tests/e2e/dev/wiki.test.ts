// The wiki example on a real Postgres and a real zero-cache, with one client for each user.
import path from 'node:path';
import { Zero } from '@rocicorp/zero';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createRegistries } from 'zerogen/core';
import { clientOptions } from '../../../fixtures/wiki/src/data/generated/client.ts';
import { schema, zql } from '../../../fixtures/wiki/src/data/generated/schema.ts';
import { ONBOARDING_TOKEN } from '../../../fixtures/wiki/src/db/seed.ts';
import { App, repository } from '../../support/app.ts';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import type { Dev } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql } from '../../support/postgres.ts';
import { startDev } from './support.ts';

const { queries, mutators } = createRegistries(clientOptions);
const orgId = 'acme';

let app: App;
let dev: Dev;
let urls: Record<string, string>;

beforeAll(async () => {
  app = new App({ from: path.join(repository, 'fixtures/wiki'), with: ['drizzle-kit'] });
  dev = startDev(app, ['--port', '0']);
  urls = await dev.event('ready');
});

afterAll(async () => {
  await dev?.interrupt();
  app?.remove();
});

const sql = (text: string) => runSql(urls.databaseURL, text);

function connect(id?: string) {
  const zero = new Zero({
    schema,
    mutators,
    cacheURL: urls.cacheURL,
    ...(id && { userID: id, auth: id }),
    context: id ? { id } : null,
    storageKey: crypto.randomUUID(),
    ...CLIENT_OPTIONS,
  });
  onTestFinished(() => zero.close());
  return {
    follow(query) {
      const view = zero.materialize(query);
      return () => JSON.parse(JSON.stringify(view.data));
    },
    /** All that the client holds of a table, whichever query brought it. */
    held: async (table: string, column = 'id') =>
      (await zero.run(zql[table])).map((row) => row[column]).sort(),
    /** Gives `ok`, or the message of the refusal. */
    mutate: async (request) => (await zero.mutate(request).server).error?.message ?? 'ok',
  };
}

test('a reader follows a share, a move and a revocation, and holds no other page', async () => {
  const [olga, mia] = [connect('olga'), connect('mia')];
  mia.follow(queries.page.search({ orgId, text: '' }));
  const crumbs = mia.follow(queries.page.breadcrumbs({ id: 'ratings' }));
  const open = ['handbook', 'laptop', 'onboarding'];
  await eventually(() => mia.held('page')).toEqual(open);

  const share = { pageId: 'ratings', userId: 'mia' };
  expect(await olga.mutate(mutators.pageShare.insert({ orgId, ...share }))).toBe('ok');
  await eventually(() => mia.held('page')).toEqual([...open, 'ratings']);
  await eventually(() => crumbs().map((link) => link.ancestorId)).toEqual(['ratings']);

  expect(await olga.mutate(mutators.page.update({ id: 'laptop', parentId: 'board' }))).toBe('ok');
  expect(await olga.mutate(mutators.pageShare.delete(share))).toBe('ok');
  await eventually(() => mia.held('page')).toEqual(['handbook', 'onboarding']);
  expect([await mia.held('pageTree', 'ancestorId'), await mia.held('pageShare')]).toEqual([[], []]);
  await olga.mutate(mutators.page.update({ id: 'laptop', parentId: 'onboarding' }));
});

test('a visitor with a share link gets its pages, until the link is deleted', async () => {
  const visitor = connect();
  const token = ONBOARDING_TOKEN;
  const pages = visitor.follow(queries.page.byLink({ token }));
  await eventually(() => pages().map(({ id }) => id)).toEqual(['laptop', 'onboarding']);
  expect(await visitor.held('page')).toEqual(['laptop', 'onboarding']);
  expect(await connect('olga').mutate(mutators.shareLink.delete({ token }))).toBe('ok');
  await eventually(() => visitor.held('page')).toEqual([]);
});

test('tasks that are added at once get a number each, and are all counted', async () => {
  const clients = ['olga', 'adam', 'edna', 'mia'].map(connect);
  const projects = clients[0].follow(queries.org.projects({ orgId }));
  const outcomes = await Promise.all(
    Array.from({ length: 20 }, (_, at) =>
      clients[at % 4].mutate(
        mutators.task.insert({ id: `t${at}`, orgId, projectId: 'launch', title: 'A task' }),
      ),
    ),
  );
  expect(new Set(outcomes)).toEqual(new Set(['ok']));
  const numbers = await sql(`SELECT number FROM tasks WHERE org_id = 'acme' ORDER BY 1`);
  expect(numbers).toEqual(Array.from({ length: 23 }, (_, at) => ({ number: at + 1 })));
  await eventually(() => projects()[0]?.taskCount).toBe(23);
});

test("projects that are added at once stay within the plan's limit", async () => {
  const add = (user: string, at: number) =>
    connect(user).mutate(mutators.project.insert({ id: `p${at}`, orgId, name: `P${at}` }));
  const outcomes = await Promise.all(['olga', 'adam', 'olga', 'adam'].map(add));
  expect(outcomes.sort()).toEqual([...Array(3).fill('Your plan has 2 projects.'), 'ok']);
});

test('of two owners who leave at once, one stays, and the log has the other', async () => {
  await sql(`UPDATE members SET role = 'owner' WHERE user_id = 'adam'`);
  const leave = (userId: string) =>
    connect(userId).mutate(mutators.member.delete({ orgId, userId }));
  const outcomes = await Promise.all(['olga', 'adam'].map(leave));
  expect(outcomes.sort()).toEqual([expect.stringContaining('The last owner cannot leave.'), 'ok']);
  const owners = await sql(`SELECT 1 FROM members WHERE org_id = 'acme' AND role = 'owner'`);
  const logged = await sql(`SELECT 1 FROM audit_log WHERE event = 'member.delete'`);
  expect([owners.length, logged.length]).toEqual([1, 1]);
});

test("a member holds their own salary alone, and nobody's email", async () => {
  const mia = connect('mia');
  mia.follow(queries.org.salaries({ orgId }));
  const orgs = mia.follow(queries.org.mine());
  await eventually(() => mia.held('salary', 'userId')).toEqual(['mia']);
  await eventually(() => orgs()[0]?.members.at(-1)?.user).toBeDefined();
  expect(JSON.stringify(orgs())).not.toContain('@example.com');
});
