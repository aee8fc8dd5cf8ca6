import { relations } from 'drizzle-orm';
import {
  boolean,
  integer,
  jsonb,
  pgEnum,
  pgTable,
  primaryKey,
  text,
  timestamp,
  varchar,
} from 'drizzle-orm/pg-core';

export interface ProjectSettings {
  color: 'indigo' | 'teal' | 'amber' | 'rose';
  notify: { onComment: boolean; digest?: 'daily' | 'weekly' };
}

export const issueStatus = pgEnum('issue_status', ['open', 'started', 'done']);
export const memberRole = pgEnum('member_role', ['maintainer', 'reporter']);

const createdAt = () => timestamp({ withTimezone: true }).notNull().defaultNow();

export const user = pgTable('users', {
  id: text().primaryKey(),
  name: varchar({ length: 80 }).notNull(),
  email: text().notNull().unique(),
  passwordHash: text(),
});

export const session = pgTable('sessions', {
  token: text().primaryKey(),
  userId: text()
    .notNull()
    .references(() => user.id, { onDelete: 'cascade' }),
  expiresAt: timestamp({ withTimezone: true }).notNull(),
});

export const project = pgTable('projects', {
  id: text().primaryKey(),
  name: varchar({ length: 80 }).notNull(),
  ownerId: text()
    .notNull()
    .references(() => user.id),
  settings: jsonb().$type<ProjectSettings>().notNull(),
  createdAt: createdAt(),
});

const projectId = () =>
  text()
    .notNull()
    .references(() => project.id, { onDelete: 'cascade' });

export const member = pgTable(
  'members',
  {
    projectId: projectId(),
    userId: text()
      .notNull()
      .references(() => user.id, { onDelete: 'cascade' }),
    role: memberRole().notNull().default('reporter'),
  },
  (table) => [primaryKey({ columns: [table.projectId, table.userId] })],
);

export const issue = pgTable('issues', {
  id: text().primaryKey(),
  projectId: projectId(),
  authorId: text()
    .notNull()
    .references(() => user.id),
  assigneeId: text().references(() => user.id),
  title: varchar({ length: 200 }).notNull(),
  description: text(),
  status: issueStatus().notNull().default('open'),
  priority: integer().notNull().default(0),
  createdAt: createdAt(),
});

const issueId = () =>
  text()
    .notNull()
    .references(() => issue.id, { onDelete: 'cascade' });

export const comment = pgTable('comments', {
  id: text().primaryKey(),
  issueId: issueId(),
  authorId: text()
    .notNull()
    .references(() => user.id),
  body: text().notNull(),
  deleted: boolean().notNull().default(false),
  createdAt: createdAt(),
});

export const label = pgTable('labels', {
  id: text().primaryKey(),
  projectId: projectId(),
  name: varchar({ length: 40 }).notNull(),
});

export const issueLabel = pgTable(
  'issue_labels',
  {
    issueId: issueId(),
    labelId: text()
      .notNull()
      .references(() => label.id, { onDelete: 'cascade' }),
  },
  (table) => [primaryKey({ columns: [table.issueId, table.labelId] })],
);

export const userRelations = relations(user, ({ many }) => ({
  memberships: many(member),
}));

export const projectRelations = relations(project, ({ one, many }) => ({
  owner: one(user, { fields: [project.ownerId], references: [user.id] }),
  members: many(member),
  issues: many(issue),
  labels: many(label),
}));

export const memberRelations = relations(member, ({ one }) => ({
  project: one(project, { fields: [member.projectId], references: [project.id] }),
  user: one(user, { fields: [member.userId], references: [user.id] }),
}));

export const issueRelations = relations(issue, ({ one, many }) => ({
  project: one(project, { fields: [issue.projectId], references: [project.id] }),
  author: one(user, { fields: [issue.authorId], references: [user.id] }),
  assignee: one(user, { fields: [issue.assigneeId], references: [user.id] }),
  assigneeMembership: one(member, {
    fields: [issue.projectId, issue.assigneeId],
    references: [member.projectId, member.userId],
  }),
  comments: many(comment),
}));

export const commentRelations = relations(comment, ({ one }) => ({
  issue: one(issue, { fields: [comment.issueId], references: [issue.id] }),
  author: one(user, { fields: [comment.authorId], references: [user.id] }),
}));

export const labelRelations = relations(label, ({ one }) => ({
  project: one(project, { fields: [label.projectId], references: [project.id] }),
}));

export const issueLabelRelations = relations(issueLabel, ({ one }) => ({
  issue: one(issue, { fields: [issueLabel.issueId], references: [issue.id] }),
  label: one(label, { fields: [issueLabel.labelId], references: [label.id] }),
}));
