import { defineConfig } from 'zerogen/config';

export default defineConfig({
  // Each foreign key becomes a relation, for `related` in queries and `via` in policies.
  inferRelations: true,
  // What clients must not see, as 'table' or 'table.column'. Add what a plugin of the login adds.
  exclude: [
    'session',
    'account',
    'verification',
    'user.email',
    'user.emailVerified',
    'user.image',
    'user.createdAt',
    'user.updatedAt',
  ],
});
