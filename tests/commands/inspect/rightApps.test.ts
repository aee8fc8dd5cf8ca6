import { afterAll, expect, test } from 'vitest';
import { App } from '../../support/app.ts';

// A multi-tenant app that is right, with no `@accept`, and then one mistake at a time.

const SCHEMA = `import { boolean, integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
const id = () => text().primaryKey();
const to = (table: () => any) => text().notNull().references(() => table().id, { onDelete: 'cascade' });
const role = () => text({ enum: ['member', 'admin', 'owner'] }).notNull();
export const user = pgTable('users', { id: id(), name: text(), isStaff: boolean() });
export const org = pgTable('orgs', { id: id(), name: text(), createdBy: text(), plan: text({ enum: ['free', 'pro'] }) });
export const member = pgTable('members', { id: id(), orgId: to(() => org), userId: to(() => user), role: role() });
export const invite = pgTable('invites', { id: id(), orgId: to(() => org), userId: text() });
export const project = pgTable('projects', { id: id(), orgId: to(() => org), name: text() });
export const task = pgTable('tasks', { id: id(), projectId: to(() => project), authorId: text(), assigneeId: text(),
  done: boolean(), inputTokens: integer(), createdAt: timestamp().defaultNow() });
export const comment = pgTable('comments', { id: id(), taskId: to(() => task), authorId: text(), body: text() });
export const page = pgTable('pages', { id: id(), parentId: text().references(() => page.id), body: text() });
export const share = pgTable('shares', { id: id(), pageId: to(() => page), userId: text(), level: text({ enum: ['view', 'edit', 'manage'] }) });`;

const POLICIES = `import { definePolicies, via } from 'zerogen/core';
const is = (column) => (q, auth) => q.cmp(column, auth?.id);
const has = (role) => (q, auth) => q.exists('members', (m) => m.where('userId', auth?.id).where('role', '>=', role));
const shared = (level) => (q, auth) => q.exists('selfAndAncestors', (page) =>
  page.whereExists('shares', (s) => s.where('userId', auth?.id).where('level', '>=', level)));
const belowOwner = (q, auth) => q.and(q.cmp('role', '!=', 'owner'), via('org', 'administer')(q, auth));
const isInvited = (q, auth) => q.exists('org', (org) => org.whereExists('invites', (it) => it.where('userId', auth?.id)));
const me = (auth) => auth.id;
export const policies = definePolicies({
  user: { read: is('id'), update: { rule: is('id'), columns: ['name'] }, delete: is('id') },
  org: {
    read: has('member'),
    can: { administer: has('admin'), own: has('owner') },
    insert: { rule: true, set: { createdBy: me }, columns: ['name'] },
    update: [{ rule: has('admin'), columns: ['name'] }, (q, auth) => auth?.role === 'support'],
    delete: has('owner'),
  },
  member: {
    read: via('org'),
    insert: [via('org', 'own'), belowOwner, { rule: isInvited, set: { userId: me, role: () => 'member' } }],
    update: { rule: via('org', 'administer'), columns: ['role'], check: ({ row, old }) => ![old.role, row.role].includes('owner') },
    delete: [via('org', 'own'), belowOwner, is('userId')],
  },
  invite: { read: via('org'), insert: via('org', 'administer') },
  project: { read: via('org'), insert: via('org'), delete: via('org', 'administer') },
  task: {
    read: via('project'),
    insert: { rule: via('project'), set: { authorId: me }, columns: ['projectId', 'assigneeId'] },
    update: [{ rule: is('authorId'), columns: ['assigneeId'] }, { rule: is('assigneeId'), columns: ['done'] }],
    delete: is('authorId'),
  },
  comment: { read: via('task'), insert: { rule: true, set: { authorId: me } }, update: { rule: is('authorId') } },
  page: {
    read: shared('view'),
    can: { edit: shared('edit'), share: shared('manage') },
    update: [{ rule: shared('edit'), columns: ['body'] }, { rule: shared('manage'), columns: ['parentId'] }],
    delete: shared('manage'),
  },
  share: { read: via('page'), insert: via('page', 'share'), delete: via('page', 'share') },
});`;

const app = new App({
  files: {
    'zerogen.config.ts':
      "export default { schema: 'schema.ts', inferRelations: true, trees: { page: { parent: 'parentId' } } };",
    'schema.ts': SCHEMA,
  },
});
afterAll(() => app.remove());

async function findings(policies: string) {
  app.write({ 'src/data/policies.ts': policies });
  const { diagnostics } = JSON.parse((await app.call('zerogen inspect --json --strict')).stdout);
  return diagnostics
    .filter(({ severity }) => severity !== 'note')
    .map(({ severity, code, message }) => `${severity} ${code} ${/`(.*?)`/.exec(message)![1]}`);
}

test('a right app has no finding', async () => {
  expect(await findings(POLICIES)).toEqual([]);
});

test.for([
  ["insert: [via('org', 'own'),", "insert: [via('org'),", 'error grants-access member.insert'],
  [
    "insert: [via('org', 'own'),",
    "insert: [via('org', 'administer'),",
    'error grants-access member.insert',
  ],
  [
    "insert: [via('org', 'own'),",
    'insert: [{ rule: true, set: { userId: me } },',
    'error grants-access member.insert',
  ],
  [", role: () => 'member'", '', 'error grants-access member.insert'],
  [
    "check: ({ row, old }) => ![old.role, row.role].includes('owner')",
    '',
    'error grants-access member.update',
  ],
  ["insert: via('org', 'administer')", "insert: via('org')", 'error grants-access invite.insert'],
  [
    "insert: via('page', 'share')",
    "insert: via('page', 'edit')",
    'error grants-access share.insert',
  ],
  ["columns: ['body']", "columns: ['body', 'parentId']", 'error grants-access page.update'],
  ["columns: ['done']", "columns: ['done', 'authorId']", 'error grants-access task.update'],
  ["delete: has('owner')", "delete: has('admin')", 'error wide-cascade org.delete'],
  ["delete: via('org', 'administer')", "delete: via('org')", 'error wide-cascade project.delete'],
  ["is('id'), columns: ['name']", "is('id')", 'error server-column user.update'],
  ["has('admin'), columns: ['name']", "has('admin')", 'error server-column org.update'],
  [", columns: ['projectId', 'assigneeId']", '', 'warning server-column task.insert'],
  [
    'true, set: { authorId: me }',
    "true, set: { body: () => '' }",
    'error open-policy comment.insert',
  ],
  [
    "update: { rule: is('authorId') }",
    'update: { rule: true, set: { authorId: me } }',
    'error open-policy comment.update',
  ],
])('%s, changed to %s', async ([right, wrong, finding]) => {
  expect(POLICIES).toContain(right);
  expect(await findings(POLICIES.replace(right!, wrong!))).toEqual([finding]);
});
