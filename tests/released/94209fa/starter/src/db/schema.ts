import { boolean, pgTable, text, timestamp } from 'drizzle-orm/pg-core';

export const user = pgTable('users', {
  id: text().primaryKey(),
  name: text().notNull(),
  email: text(),
});

export const todo = pgTable('todos', {
  id: text().primaryKey(),
  ownerId: text()
    .notNull()
    .references(() => user.id),
  title: text().notNull(),
  done: boolean().notNull().default(false),
  shared: boolean().notNull().default(false),
  createdAt: timestamp({ withTimezone: true }).notNull().defaultNow(),
});
