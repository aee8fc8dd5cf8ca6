import { defineConfig } from 'zerogen/config';
import * as schema from './src/db/schema';

export default defineConfig({
  schema,
  casing: 'snake_case',
  exclude: ['session', 'user.email', 'user.passwordHash'],
  manyToMany: {
    issue: { labels: ['issueLabel', 'label'] },
  },
});
