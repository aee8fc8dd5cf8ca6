import { expect, test } from 'vitest';
import type { Index } from '../../../../src/model/table.ts';
import { PG, read } from './support.ts';

const FILES = {
  'schema.ts': `${PG}import { desc } from 'drizzle-orm';
    export const posts = pg.pgTable('posts', {
      orgId: pg.text('org_id'),
      id: pg.text(),
      slug: pg.text().unique(),
      createdAt: pg.timestamp('created_at'),
      secret: pg.text(),
      tags: pg.jsonb(),
    }, (t) => [
      pg.primaryKey({ columns: [t.orgId, t.id] }),
      pg.index('latest').on(t.orgId, t.createdAt.desc()),
      pg.index().on(t.createdAt),
      pg.index('helper').on(desc(t.createdAt), sql\`ORG_ID desc nulls last\`, sql\`"slug"\`),
      pg.uniqueIndex('lower').on(t.orgId, sql\`lower(\${t.slug})\`),
      pg.uniqueIndex('open').on(t.id).where(sql\`\${t.slug} is null\`),
      pg.index('hidden').on(t.id, t.secret),
      pg.index('search').using('gin', t.tags),
    ]);`,
  'zerogen.config.ts': `export default {
    schema: './schema.ts',
    exclude: ['posts.secret'],
    rename: { columns: { posts: { orgId: 'tenant' } } },
  };`,
};

function describeIndex({ name, columns, unique, partial, method }: Index) {
  const parts = columns.map((it) => `${it.key} ${it.direction}${it.hidden ? ' hidden' : ''}`);
  return [unique && 'unique', name, method, `(${parts.join(', ')})`, partial && 'partial']
    .filter(Boolean)
    .join(' ');
}

test.each(['0.x', '1.0'] as const)('a table has its indexes, on Drizzle %s', async (drizzle) => {
  const { table, problems } = await read(FILES, {}, { drizzle });
  expect(problems).toEqual([]);
  expect(table('posts').indexes!.map(describeIndex)).toEqual([
    'unique (tenant asc, id asc)',
    'unique (slug asc)',
    'latest (tenant asc, createdAt desc)',
    '(createdAt asc)',
    'helper (createdAt desc, tenant desc, slug asc)',
    'unique lower (tenant asc, null asc)',
    'unique open (id asc) partial',
    'hidden (id asc, secret asc hidden)',
    'search gin (tags asc)',
  ]);
});
