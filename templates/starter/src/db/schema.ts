import { boolean, index, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import { user } from './login';

export * from './login';

export const todo = pgTable(
  'todos',
  {
    id: text().primaryKey(),
    ownerId: text()
      .notNull()
      .references(() => user.id),
    /** @maxLength 500 @pattern \S */
    title: text().notNull(),
    done: boolean().notNull().default(false),
    shared: boolean().notNull().default(false),
    createdAt: timestamp({ withTimezone: true }).notNull().defaultNow(),
  },
  // `zerogen inspect` names the indexes that the policies and queries need.
  (table) => [
    index('todos_owner_id_created_at_idx').on(table.ownerId, table.createdAt, table.id),
    index('todos_shared_created_at_idx').on(table.shared, table.createdAt, table.id),
  ],
);
