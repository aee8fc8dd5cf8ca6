import { defineConfig } from 'drizzle-kit';

// After a change to the schema, `npx drizzle-kit generate` writes its migration to drizzle/.
export default defineConfig({
  dialect: 'postgresql',
  schema: './src/db/schema.ts',
  casing: 'snake_case',
});
