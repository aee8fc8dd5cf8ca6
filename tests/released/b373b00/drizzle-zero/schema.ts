import { relations } from 'drizzle-orm';
import { integer, pgSchema, pgTable, primaryKey, text } from 'drizzle-orm/pg-core';

export const users = pgTable('users', {
  id: text('id').primaryKey(),
  mentorId: text('mentor_id'),
});

export const billingUsers = pgSchema('billing').table('users', {
  id: text('id').primaryKey(),
  userId: text('user_id').notNull(),
});

export const orders = pgTable(
  'orders',
  {
    region: text('region').notNull(),
    number: integer('number').notNull(),
    buyerId: text('buyer_id').notNull(),
    sellerId: text('seller_id').notNull(),
    payerId: text('payer_id'),
  },
  (table) => [primaryKey({ columns: [table.region, table.number] })],
);

export const watchers = pgTable(
  'watchers',
  {
    userId: text('user_id').notNull(),
    orderRegion: text('order_region').notNull(),
    orderNumber: integer('order_number').notNull(),
  },
  (table) => [primaryKey({ columns: [table.userId, table.orderRegion, table.orderNumber] })],
);

export const usersRelations = relations(users, ({ one, many }) => ({
  mentor: one(users, { fields: [users.mentorId], references: [users.id], relationName: 'mentor' }),
  pupils: many(users, { relationName: 'mentor' }),
  billing: one(billingUsers),
  purchases: many(orders, { relationName: 'buyer' }),
  sales: many(orders, { relationName: 'seller' }),
}));

export const billingUsersRelations = relations(billingUsers, ({ one, many }) => ({
  user: one(users, { fields: [billingUsers.userId], references: [users.id] }),
  paidOrders: many(orders),
}));

export const ordersRelations = relations(orders, ({ one, many }) => ({
  buyer: one(users, { fields: [orders.buyerId], references: [users.id], relationName: 'buyer' }),
  seller: one(users, { fields: [orders.sellerId], references: [users.id], relationName: 'seller' }),
  payer: one(billingUsers, { fields: [orders.payerId], references: [billingUsers.id] }),
  watchers: many(watchers),
}));

export const watchersRelations = relations(watchers, ({ one }) => ({
  user: one(users, { fields: [watchers.userId], references: [users.id] }),
  order: one(orders, {
    fields: [watchers.orderRegion, watchers.orderNumber],
    references: [orders.region, orders.number],
  }),
}));
