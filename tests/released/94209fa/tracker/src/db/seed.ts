import type { Seed } from 'zerogen/testing';
import type * as tables from './schema';

const hoursAgo = (hours: number) => new Date(Date.now() - hours * 3_600_000);
const notify = { onComment: true };

export const users = { ann: { id: 'ann' }, bob: { id: 'bob' }, cleo: { id: 'cleo' } };

/** Ann maintains the site, where Bob and Cleo report. Ann and Bob each have a private project. */
export const seed: Seed<typeof tables> = {
  user: [
    { id: 'ann', name: 'Ann', email: 'ann@example.com' },
    { id: 'bob', name: 'Bob', email: 'bob@example.com' },
    { id: 'cleo', name: 'Cleo', email: 'cleo@example.com' },
  ],
  project: [
    {
      id: 'website',
      name: 'Marketing site',
      ownerId: 'ann',
      settings: { color: 'indigo', notify },
    },
    { id: 'payroll', name: 'Payroll', ownerId: 'ann', settings: { color: 'rose', notify } },
    { id: 'mobile', name: 'Mobile app', ownerId: 'bob', settings: { color: 'teal', notify } },
  ],
  member: [
    { projectId: 'website', userId: 'ann', role: 'maintainer' },
    { projectId: 'website', userId: 'bob' },
    { projectId: 'website', userId: 'cleo' },
    { projectId: 'payroll', userId: 'ann', role: 'maintainer' },
    { projectId: 'mobile', userId: 'bob', role: 'maintainer' },
  ],
  issue: [
    {
      id: 'checkout',
      projectId: 'website',
      title: 'Checkout button does nothing in Safari',
      description: 'The click handler never fires once a coupon is applied.',
      authorId: 'ann',
      assigneeId: 'cleo',
      status: 'started',
      priority: 3,
      createdAt: hoursAgo(3),
    },
    {
      id: 'dark',
      projectId: 'website',
      title: 'Add a dark theme to the docs',
      authorId: 'bob',
      priority: 1,
      createdAt: hoursAgo(4),
    },
    {
      id: 'pricing',
      projectId: 'website',
      title: 'Pricing table overflows on phones',
      authorId: 'cleo',
      assigneeId: 'bob',
      priority: 2,
      createdAt: hoursAgo(5),
    },
    {
      id: 'search',
      projectId: 'website',
      title: 'Search ignores accents',
      authorId: 'bob',
      assigneeId: 'ann',
      status: 'started',
      createdAt: hoursAgo(6),
    },
    {
      id: 'images',
      projectId: 'website',
      title: 'Compress the hero images',
      authorId: 'ann',
      assigneeId: 'ann',
      status: 'done',
      createdAt: hoursAgo(7),
    },
    { id: 'raises', projectId: 'payroll', title: 'Plan the raises', authorId: 'ann' },
    { id: 'offline', projectId: 'mobile', title: 'Work offline', authorId: 'bob' },
  ],
  label: [
    { id: 'bug', projectId: 'website', name: 'bug' },
    { id: 'design', projectId: 'website', name: 'design' },
  ],
  issueLabel: [
    { issueId: 'checkout', labelId: 'bug' },
    { issueId: 'search', labelId: 'bug' },
    { issueId: 'dark', labelId: 'design' },
    { issueId: 'pricing', labelId: 'design' },
  ],
  comment: [
    {
      id: 'first',
      issueId: 'checkout',
      authorId: 'cleo',
      body: 'The coupon banner covers the button. A fix is on its way.',
      createdAt: hoursAgo(1),
    },
  ],
};
