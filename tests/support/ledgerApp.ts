import { pathToFileURL } from 'node:url';
import path from 'node:path';
import { build } from 'esbuild';

/** An app whose columns Drizzle fills, for every version of Drizzle. */
export const ledgerApp = {
  'zerogen.config.ts': `import { defineConfig } from 'zerogen/config';
import * as schema from './src/db/tables';

export default defineConfig({
  schema,
  exclude: ['entry.seal', 'entry.revision'],
  rawColumns: ['entry.fee'],
  rename: { columns: { entry: { changedAt: 'changed' } } },
});
`,
  'src/db/tables.ts': `import { sql } from 'drizzle-orm';
import * as pg from 'drizzle-orm/pg-core';

export const books = pg.pgSchema('books');
export const side = books.enum('Side', ['debit', 'credit']);
const cents = pg.customType<{ data: { cents: number }; driverData: string }>({
  dataType: () => 'text',
  toDriver: (value) => value.cents + 'c',
});
const odd = "it's $1 \\\\ ";
let made = 0;

export const entry = books.table('entry', {
  id: pg.text().primaryKey().$defaultFn(() => 'unused'),
  owner: pg.text().notNull(),
  memo: pg.text(),
  side: side().notNull().$defaultFn(() => 'credit' as const),
  sides: side().array(),
  receipts: pg.jsonb().array(),
  code: pg.varchar({ length: 8 }).notNull().$defaultFn(() => 'no-' + ++made),
  fee: cents().notNull().$defaultFn(() => ({ cents: 5 })),
  tags: pg.text().array().notNull().$defaultFn(() => ['a,b', '"c"']),
  terms: pg.jsonb().notNull().$defaultFn(() => ({ days: 30 })),
  changedAt: pg.timestamp('changed_at').notNull().defaultNow().$onUpdate(() => new Date(86_400_000)),
  seal: pg.text().notNull().$defaultFn(() => sql\`\${odd} || upper('x')\`),
  revision: pg.integer().notNull().default(1).$onUpdate((): any => sql\`\${entry.revision} + 1\`),
});
`,
  'src/data/models/entry.ts': `import { mutations, serverWhere } from 'zerogen/core';

export const permissions = serverWhere('entry', (q, auth) => q.cmp('owner', auth?.id ?? ''));

export const mutate = mutations('entry', permissions, {
  async put(ctx, row: { id: string; owner: string; memo: string }) {
    await ctx.tx.mutate.entry.upsert(row);
    await ctx.can(permissions, row.id);
  },
  async shout(ctx, id: string) {
    await ctx.can(permissions, id);
    if (ctx.tx.location !== 'server') return;
    await ctx.tx.dbTransaction.query('UPDATE books.entry SET memo = upper(memo) WHERE id = $1', [id]);
  },
});
`,
  'src/data/queries/entry.ts': `import { zql } from 'zerogen/core';
import { permissions } from '../models/entry';

export const mine = () => zql.entry.where(permissions).orderBy('id', 'asc');
`,
};

export const LEDGER_TABLES = `
  CREATE SCHEMA books;
  CREATE TYPE books."Side" AS ENUM ('debit', 'credit');
  CREATE TABLE books.entry (
    id text PRIMARY KEY, owner text NOT NULL, memo text, side books."Side" NOT NULL,
    sides books."Side"[], receipts jsonb[], code varchar(8) NOT NULL, fee text NOT NULL,
    tags text[] NOT NULL, terms jsonb NOT NULL, changed_at timestamp NOT NULL DEFAULT now(),
    seal text NOT NULL, revision integer NOT NULL DEFAULT 1
  );
`;

/** What an insert of only `id` and `owner` stores. */
export const FILLED = {
  side: 'credit',
  fee: '5c',
  tags: ['a,b', '"c"'],
  terms: { days: 30 },
  seal: "it's $1 \\ X",
  revision: 1,
};

/** Loads an app's generated files, with the packages that it has installed. */
export async function loadApp(root: string, more = '') {
  const contents = `
    export * as groupedQueries from './groupedQueries';
    export { models } from './models';
    export { schema } from './schema';
    export { mutationValidators as mutations } from './syncedMutations';
    export { queries } from './syncedQueries';
    export { createZeroServer } from 'zerogen/server';
    ${more}`;
  const outfile = path.join(root, `bundle-${crypto.randomUUID()}.mjs`);
  const stdin = { contents, resolveDir: path.join(root, 'src/data/generated') };
  await build({ stdin, outfile, bundle: true, format: 'esm', packages: 'external' });
  return import(/* @vite-ignore */ pathToFileURL(outfile).href);
}
