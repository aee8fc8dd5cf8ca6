import { createTestApp } from 'zerogen/testing';
import { testOptions } from '../src/data/generated/testing';

/** Named for their part in the project "rocket". The outsider owns another, "garden". */
export const users = {
  owner: { id: 'olga' },
  maintainer: { id: 'max' },
  author: { id: 'ada' },
  reporter: { id: 'rob' },
  outsider: { id: 'otto' },
  visitor: null,
};

export const settings = { color: 'teal', notify: { onComment: true } } as const;

export const startApp = () =>
  createTestApp({
    ...testOptions,
    seed: {
      user: ['olga', 'max', 'ada', 'rob', 'otto'].map((id) => ({
        id,
        name: id,
        email: `${id}@example.com`,
      })),
      project: [
        { id: 'rocket', name: 'Rocket', ownerId: 'olga', settings },
        { id: 'garden', name: 'Garden', ownerId: 'otto', settings },
      ],
      member: [
        { projectId: 'rocket', userId: 'olga', role: 'maintainer' },
        { projectId: 'rocket', userId: 'max', role: 'maintainer' },
        { projectId: 'rocket', userId: 'ada' },
        { projectId: 'rocket', userId: 'rob' },
        { projectId: 'garden', userId: 'otto', role: 'maintainer' },
      ],
      issue: [
        { id: 'leak', projectId: 'rocket', authorId: 'ada', title: 'The tank leaks' },
        { id: 'weeds', projectId: 'garden', authorId: 'otto', title: 'Weeds' },
      ],
      comment: [
        { id: 'hello', issueId: 'leak', authorId: 'rob', body: 'Same here' },
        { id: 'gone', issueId: 'leak', authorId: 'rob', body: 'Oops', deleted: true },
      ],
      label: [
        { id: 'bug', projectId: 'rocket', name: 'Bug' },
        { id: 'urgent', projectId: 'rocket', name: 'Urgent' },
        { id: 'spring', projectId: 'garden', name: 'Spring' },
      ],
      issueLabel: [{ issueId: 'leak', labelId: 'bug' }],
    },
  });
