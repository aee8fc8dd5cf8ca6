import { defineConfig } from 'zerogen/config';

export default defineConfig({
  // Each foreign key becomes a relation, for `related` in queries and `via` in policies.
  inferRelations: true,
  // What clients must not see, as 'table' or 'table.column'.
  exclude: ['user.email'],
});
