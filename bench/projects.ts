import fs from 'node:fs';
import path from 'node:path';
import { packedPackage, repository, workFolder } from './packed.ts';

export { repository };
export const peers = path.join(repository, 'bench/peers');

/** The commit that watch mode is measured against. */
export const BASELINE = 'b373b00';

export type Side = 'ours' | 'baseline' | 'peer';
export type Files = Record<string, string>;

const TOOLS = ['zerogen', 'drizzle-zero', 'on-zero'];

const TSCONFIG = JSON.stringify({
  compilerOptions: {
    target: 'es2022',
    module: 'esnext',
    moduleResolution: 'bundler',
    jsx: 'react-jsx',
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    types: [],
  },
  include: ['src'],
});

/**
 * Writes the files to a new folder, with Zero, Drizzle, valibot and `packages` installed. Only what
 * the tools' names resolve to differs by side.
 */
export function createProject(side: Side, files: Files, packages: string[] = []): string {
  const root = fs.mkdtempSync(path.join(workFolder, `${side}-`));
  const all = { 'package.json': '{ "type": "module" }', 'tsconfig.json': TSCONFIG, ...files };
  for (const [file, text] of Object.entries(all)) {
    fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    fs.writeFileSync(path.join(root, file), text);
  }
  for (const name of ['@rocicorp/zero', 'drizzle-orm', 'valibot', ...TOOLS, ...packages]) {
    const target = installedAt(side, name);
    if (!target) continue;
    fs.mkdirSync(path.dirname(path.join(root, 'node_modules', name)), { recursive: true });
    fs.symlinkSync(target, path.join(root, 'node_modules', name), 'junction');
  }
  return root;
}

function installedAt(side: Side, name: string): string | undefined {
  if (side !== 'peer' && TOOLS.includes(name)) return packedFor(side);
  return (side === 'peer' ? [peers, repository] : [repository])
    .map((folder) => path.join(folder, 'node_modules', name))
    .find(fs.existsSync);
}

function packedFor(side: Side): string {
  return packedPackage(side === 'baseline' ? BASELINE : undefined);
}

export function binOf(side: Side, tool: string): string {
  if (side !== 'peer') return path.join(packedFor(side), `bin/${tool}.js`);
  return fs.realpathSync(path.join(peers, 'node_modules/.bin', tool));
}

/** Each version of TypeScript, and its package. */
export const COMPILERS = [
  ['5.9', 'typescript-5'],
  ['7', 'typescript'],
] as const;

export const tscOf = (name: string): string =>
  path.join(repository, 'node_modules', name, 'bin/tsc');

export const times = (count: number, make: (index: number) => string): string =>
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
