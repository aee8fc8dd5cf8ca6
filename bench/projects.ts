import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const repository = path.resolve(import.meta.dirname, '..');
export const peers = path.join(repository, 'bench/peers');

export type Side = 'ours' | 'peer';
type Files = Record<string, string>;

const workFolder = fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-bench-'));
process.on('exit', () => fs.rmSync(workFolder, { recursive: true, force: true }));

const TSCONFIG = JSON.stringify({
  compilerOptions: {
    target: 'es2022',
    module: 'esnext',
    moduleResolution: 'bundler',
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    types: [],
  },
  include: ['src'],
});

/** Writes the files to a new folder. Only what the tools' names resolve to differs by side. */
export function createProject(side: Side, files: Files): string {
  const root = fs.mkdtempSync(path.join(workFolder, `${side}-`));
  const all = { 'package.json': '{ "type": "module" }', 'tsconfig.json': TSCONFIG, ...files };
  for (const [file, text] of Object.entries(all)) {
    fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    fs.writeFileSync(path.join(root, file), text);
  }
  const modules = path.join(side === 'ours' ? repository : peers, 'node_modules');
  fs.mkdirSync(path.join(root, 'node_modules/@rocicorp'), { recursive: true });
  for (const name of ['@rocicorp/zero', 'drizzle-orm', 'valibot', 'drizzle-zero', 'on-zero']) {
    const isTool = side === 'ours' && name.endsWith('-zero');
    const target = isTool ? repository : path.join(modules, name);
    fs.symlinkSync(target, path.join(root, 'node_modules', name), 'junction');
  }
  return root;
}

export function binOf(side: Side, tool: string): string {
  if (side === 'ours') return path.join(repository, `bin/${tool}.js`);
  return fs.realpathSync(path.join(peers, 'node_modules/.bin', tool));
}

const times = (count: number, make: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => make(index)).join('\n');

/** Tables of 12 columns, two with `$type` (one imported), each related to the one before. */
export function drizzleFiles(count: number): Files {
  const table = (n: number): string => `
export const table${n} = pgTable('table_${n}', {
  id: text('id').primaryKey(),
  parentId: text('parent_id'),
  title: varchar('title', { length: 200 }).notNull(),
  body: text('body'),
  position: integer('position').notNull(),
  score: doublePrecision('score'),
  archived: boolean('archived').notNull().default(false),
  externalId: uuid('external_id'),
  createdAt: timestamp('created_at').notNull().defaultNow(),
  updatedAt: timestamp('updated_at'),
  state: text('state').$type<'draft' | 'live' | 'state${n}'>().notNull(),
  settings: jsonb('settings').$type<Settings${n}>(),
});`;
  const links = (n: number): string => `
export const table${n}Relations = relations(table${n}, ({ one, many }) => ({
  ${n > 0 ? `parent: one(table${n - 1}, { fields: [table${n}.parentId], references: [table${n - 1}.id] }),` : ''}
  ${n < count - 1 ? `children: many(table${n + 1}),` : ''}
}));`;
  return {
    'src/types.ts': times(
      count,
      (n) =>
        `export interface Settings${n} { theme: 'light' | 'dark'; tags: string[]; limit${n}?: number }`,
    ),
    'src/schema.ts': `import { relations } from 'drizzle-orm';
import { boolean, doublePrecision, integer, jsonb, pgTable, text, timestamp, uuid, varchar } from 'drizzle-orm/pg-core';
import type { ${times(count, (n) => `Settings${n},`)} } from './types';
${times(count, table)}
${times(count, links)}
`,
  };
}

export const CLIENT_FILE = `import { type Schema, zql } from '../zero-schema.gen';
import type { Row } from '@rocicorp/zero';

export const query = zql.table50
  .where('state', 'live')
  .related('parent')
  .related('children', (children) => children.orderBy('position', 'asc').limit(10));

export function theme(row: Row<Schema['tables']['table50']>): 'light' | 'dark' | undefined {
  return row.settings?.theme;
}
`;

/** 50 models with four queries each. A tenth take an imported type, and a tenth a row-derived one. */
export function appFiles(): Files {
  const files: Files = {
    'src/filters.ts': `export interface Page { limit: number; after?: { id: string; createdAt: number } }
export interface Search extends Page { text: string; states?: ('draft' | 'live')[] }
`,
  };
  for (let n = 0; n < 50; n++) {
    files[`src/data/models/thing${n}.ts`] = modelFile(n);
    files[`src/data/queries/thing${n}.ts`] = queryFile(n);
  }
  return files;
}

function modelFile(n: number): string {
  return `import { boolean, number, string, table } from '@rocicorp/zero';
import { mutations, serverWhere } from 'on-zero';

export const schema = table('thing${n}')
  .columns({
    id: string(),
    ownerId: string(),
    title: string(),
    body: string().optional(),
    archived: boolean(),
    createdAt: number(),
  })
  .primaryKey('id');

export const permissions = serverWhere('thing${n}', (q, auth) => q.cmp('ownerId', auth?.id ?? ''));

export const mutate = mutations(schema, permissions, {
  async rename(ctx, { id, title }: { id: string; title: string }) {
    await ctx.can(permissions, id);
    await ctx.tx.mutate.thing${n}.update({ id, title });
  },
});
`;
}

function queryFile(n: number): string {
  const [imports, type] = [
    ["import type { Search } from '../../filters';", 'Search'],
    ["import type { Page } from '../../filters';", 'Page'],
    [
      `import type { Thing${n} } from '../generated/types';`,
      `Partial<Thing${n}> & { limit: number }`,
    ],
    [
      `import type { TableInsertRow } from 'on-zero';\nimport type { schema } from '../models/thing${n}';`,
      "Pick<TableInsertRow<typeof schema>, 'ownerId' | 'title'> & { limit: number }",
    ],
    ['', '{ limit: number }'],
  ][n % 5]!;
  const start = `zql.thing${n}.where(permission)`;
  return `import { serverWhere, zql } from 'on-zero';
${imports}

const permission = serverWhere('thing${n}', (q, auth) => q.cmp('ownerId', auth?.id ?? ''));

export const all${n} = () => ${start}.orderBy('createdAt', 'desc');

export const byId${n} = (props: { id: string }) => ${start}.where('id', props.id).one();

export const recent${n} = (props: { ownerId: string; archived?: boolean; order: 'asc' | 'desc' }) =>
  ${start}.where('ownerId', props.ownerId).orderBy('createdAt', props.order);

export const search${n} = (props: ${type}) => ${start}.limit(props.limit);
`;
}
