import { drizzle } from 'drizzle-orm/node-postgres';
import * as tables from '../fixtures/tracker/src/db/schema.ts';
import { DEMO_USERS } from './src/demoUsers.ts';

type Issue = typeof tables.issue.$inferInsert;

/** Ann maintains the site, where Bob and Cleo report. Ann and Bob each have a private project. */
export async function seed(url: string): Promise<void> {
  const db = drizzle(url, { casing: 'snake_case' });
  const notify = { onComment: true };

  await db
    .insert(tables.user)
    .values(DEMO_USERS.map((user) => ({ ...user, email: `${user.id}@example.com` })));
  await db.insert(tables.project).values([
    {
      id: 'website',
      name: 'Marketing site',
      ownerId: 'ann',
      settings: { color: 'indigo', notify },
    },
    { id: 'payroll', name: 'Payroll', ownerId: 'ann', settings: { color: 'rose', notify } },
    { id: 'mobile', name: 'Mobile app', ownerId: 'bob', settings: { color: 'teal', notify } },
  ]);
  await db.insert(tables.member).values([
    { projectId: 'website', userId: 'ann', role: 'maintainer' },
    { projectId: 'website', userId: 'bob' },
    { projectId: 'website', userId: 'cleo' },
    { projectId: 'payroll', userId: 'ann', role: 'maintainer' },
    { projectId: 'mobile', userId: 'bob', role: 'maintainer' },
  ]);

  const issues: Omit<Issue, 'projectId'>[] = [
    {
      id: 'checkout',
      title: 'Checkout button does nothing in Safari',
      description: 'The click handler never fires once a coupon is applied.',
      authorId: 'ann',
      assigneeId: 'cleo',
      status: 'started',
      priority: 3,
    },
    { id: 'dark', title: 'Add a dark theme to the docs', authorId: 'bob', priority: 1 },
    {
      id: 'pricing',
      title: 'Pricing table overflows on phones',
      authorId: 'cleo',
      assigneeId: 'bob',
      priority: 2,
    },
    {
      id: 'search',
      title: 'Search ignores accents',
      authorId: 'bob',
      assigneeId: 'ann',
      status: 'started',
    },
    {
      id: 'images',
      title: 'Compress the hero images',
      authorId: 'ann',
      assigneeId: 'ann',
      status: 'done',
    },
  ];
  await db.insert(tables.issue).values([
    ...issues.map((issue, age) => ({
      ...issue,
      projectId: 'website',
      createdAt: hoursAgo(age + 3),
    })),
    { id: 'raises', projectId: 'payroll', title: 'Plan the raises', authorId: 'ann' },
    { id: 'offline', projectId: 'mobile', title: 'Work offline', authorId: 'bob' },
  ]);
  await db.insert(tables.label).values([
    { id: 'bug', projectId: 'website', name: 'bug' },
    { id: 'design', projectId: 'website', name: 'design' },
  ]);
  await db.insert(tables.issueLabel).values([
    { issueId: 'checkout', labelId: 'bug' },
    { issueId: 'search', labelId: 'bug' },
    { issueId: 'dark', labelId: 'design' },
    { issueId: 'pricing', labelId: 'design' },
  ]);
  await db.insert(tables.comment).values({
    id: 'first',
    issueId: 'checkout',
    authorId: 'cleo',
    body: 'The coupon banner covers the button. A fix is on its way.',
    createdAt: hoursAgo(1),
  });
  await db.$client.end();
}

function hoursAgo(hours: number): Date {
  return new Date(Date.now() - hours * 3_600_000);
}
