import { drizzleZeroConfig } from 'drizzle-zero';
import * as schema from './schema';

export default drizzleZeroConfig(schema, {
  tables: { users: true, billingUsers: true, orders: true, watchers: true },
  manyToMany: { users: { watchedOrders: ['watchers', 'orders'] } },
});
