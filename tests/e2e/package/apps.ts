const tsconfig = (include: string[]) =>
  JSON.stringify({
    compilerOptions: {
      target: 'es2022',
      module: 'esnext',
      moduleResolution: 'bundler',
      strict: true,
      skipLibCheck: true,
      noEmit: true,
      paths: { '~/*': ['./src/*'] },
    },
    include,
  });

/** An app as it was written for drizzle-zero. */
export const blog = {
  'tsconfig.json': tsconfig(['client.ts']),
  'tables.ts': `import { relations } from 'drizzle-orm';
import { jsonb, pgTable, text } from 'drizzle-orm/pg-core';

export const writers = pgTable('writer', {
  id: text('id').primaryKey(),
  handle: text('handle').$type<\`@\${string}\`>().notNull(),
  recoveryCode: text('recovery_code'),
});
export const essays = pgTable('essay', {
  id: text('id').primaryKey(),
  outline: jsonb('outline').$type<{ headings: string[] }>().notNull(),
  writerId: text('writer_id').references(() => writers.id),
});
export const writerLinks = relations(writers, ({ many }) => ({ essays: many(essays) }));
export const essayLinks = relations(essays, ({ one }) => ({
  writer: one(writers, { fields: [essays.writerId], references: [writers.id] }),
}));
`,
  'drizzle-zero.config.ts': `import { drizzleZeroConfig } from 'drizzle-zero';
import * as tables from './tables';

export default drizzleZeroConfig(tables, {
  tables: {
    writers: { id: true, handle: true, recoveryCode: false },
    essays: { id: true, outline: true, writerId: true },
  },
});
`,
  'client.ts': `import { type Essay, zql } from './zero-schema.gen';

export const query = zql.essays.related('writer', (writer) => writer.where('handle', '@a'));
export const headings = (essay: Essay): string[] => essay.outline.headings;
// @ts-expect-error A handle starts with an at sign.
zql.writers.where('handle', 'a');
`,
};

/** An app as it was written for on-zero. */
export const chat = {
  'tsconfig.json': tsconfig(['src']),
  'src/data/models/post.ts': `import { number, string, table } from '@rocicorp/zero';
import { mutations, serverWhere } from 'on-zero';

export const schema = table('post')
  .columns({ id: string(), senderId: string(), text: string(), sentAt: number() })
  .primaryKey('id');

export const permissions = serverWhere('post', (q, auth) => q.cmp('senderId', auth?.id ?? ''));

export const mutate = mutations(schema, permissions, {
  async reword(ctx, post: { id: string; text: string }) {
    await ctx.can(permissions, post.id);
    await ctx.tx.mutate.post.update(post);
  },
});
`,
  'src/data/queries/post.ts': `import { serverWhere, zql } from 'on-zero';

const permission = serverWhere('post', (q, auth) => q.cmp('senderId', auth?.id ?? ''));

export const latest = (page: { size: number }) => zql.post.where(permission).limit(page.size);
`,
  'src/data/schema.ts': `import { createSchema } from '@rocicorp/zero';
import * as tables from './generated/tables';

export const schema = createSchema({ tables: Object.values(tables) });
`,
  'src/zero.ts': `import { createZeroClient } from 'on-zero';
import { createZeroServer } from 'on-zero/server';
import * as groupedQueries from '~/data/generated/groupedQueries';
import { models } from '~/data/generated/models';
import { syncedQueries } from '~/data/generated/syncedQueries';
import { schema } from '~/data/schema';

declare module 'on-zero' {
  interface Config {
    schema: typeof schema;
    authData: { id: string };
  }
}

export const { zero } = createZeroClient({ schema, models, groupedQueries });
export const server = createZeroServer({ schema, models, queries: syncedQueries, database: '' });

zero.mutate.post.reword({ id: 'a', text: 'b' });
// @ts-expect-error The text is missing.
zero.mutate.post.reword({ id: 'a' });
`,
  'entries.js': `const entries = {
  '': 'drizzleZeroConfig',
  '/core': 'serverWhere',
  '/react': 'createZeroClient',
  '/config': 'defineConfig',
  '/server': 'createZeroServer',
  '/testing': 'createTestApp',
  '/generate': 'generate',
  '/vite': 'onZeroPlugin',
};
for (const [entry, name] of Object.entries(entries)) {
  process.stdout.write(typeof (await import('on-zero' + entry))[name] + ' ');
}
`,
};
