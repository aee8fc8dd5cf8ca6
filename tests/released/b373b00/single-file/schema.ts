import { relations } from 'drizzle-orm';
import { jsonb, pgTable, primaryKey, text } from 'drizzle-orm/pg-core';

export const authUsers = pgTable('auth_users', {
  id: text().primaryKey(),
  displayName: text().notNull().unique(),
  passwordHash: text().notNull(),
  managerId: text(),
});

export const sessions = pgTable('sessions', {
  token: text().primaryKey(),
  userId: text().references(() => authUsers.id),
});

export const profiles = pgTable('profiles', {
  userId: text()
    .primaryKey()
    .references(() => authUsers.id),
  links: jsonb(),
});

export const tasks = pgTable('tasks', {
  id: text().primaryKey(),
  authorId: text().references(() => authUsers.id),
  assigneeId: text().references(() => authUsers.id),
});

export const tags = pgTable('tags', { name: text().primaryKey() });

export const taskTags = pgTable(
  'task_tags',
  { taskId: text().references(() => tasks.id), tag: text().references(() => tags.name) },
  (table) => [primaryKey({ columns: [table.taskId, table.tag] })],
);

export const userRelations = relations(authUsers, ({ one, many }) => ({
  manager: one(authUsers, { fields: [authUsers.managerId], references: [authUsers.id] }),
  sessions: many(sessions),
}));
