import type { GenerateOptions } from '../../../../src/generator/config/settings.ts';
import { type App, createApp } from '../../../support/app.ts';
import { planAlsoInDev } from '../../../support/devTables.ts';

/** A project, with the columns that drizzle-kit makes of it. The differential suite checks that. */
export interface Layout {
  files: Record<string, string>;
  /** Each as `table.column`, leaving out the key. */
  columns: string;
  /** Folders that are installed as packages. */
  links?: Record<string, string>;
  call?: GenerateOptions;
  /** Each run of drizzle-kit: its folder, and then its flags. */
  kit?: string[][];
}

const PG = `import { pgSchema, pgTable, text } from 'drizzle-orm/pg-core';\n`;
const table = (key: string, name = `'${key}'`) =>
  `${PG}export const ${key} = pgTable(${name}, { id: text().primaryKey(), madeAt: text() });\n`;
const kit = (schema: string | string[], rest = '') =>
  `export default { dialect: 'postgresql', schema: ${JSON.stringify(schema)}, ${rest} };\n`;
const own = (from: string) => `import * as schema from '${from}';\nexport default { schema };\n`;
const manifest = (fields: object) => JSON.stringify({ type: 'module', ...fields });

const SNAKE = `casing: 'snake_case'`;
const FLAGS = '--dialect postgresql --schema=./db/*.ts --casing snake_case';
const PREFIXED = table('oven', '`${process.env.BAKERY ?? ""}oven`');

/** drizzle-kit is given `BAKERY_URL`, and zerogen is not. */
const NEEDS_URL = `if (!process.env.BAKERY_URL) throw new Error('No URL.');\n`;

const globbed = (pattern: string | string[], paths: string, columns: string): Layout => ({
  files: {
    'drizzle.config.ts': kit(pattern),
    ...Object.fromEntries(
      paths.split(' ').map((file) => [file, table(/(\w+)[\w.]*$/.exec(file)![1])]),
    ),
  },
  columns: columns.replace(/\w+/g, '$&.madeAt'),
});

const cased = (files: Layout['files'], rest: Partial<Layout> = {}): Layout => ({
  files: { 'db/schema.ts': table('oven'), 'zerogen.config.ts': own('./db/schema'), ...files },
  columns: 'oven.made_at',
  ...rest,
});

const prefixed = (files: Layout['files'], rest: Partial<Layout> = {}): Layout => ({
  files: { 'schema.ts': PREFIXED, 'drizzle.config.ts': kit('./schema.ts'), ...files },
  columns: 'town_oven.madeAt',
  ...rest,
});

const workspace = (files: Layout['files'], rest: Partial<Layout> = {}): Layout => ({
  files: {
    'package.json': manifest({ workspaces: ['*/*'] }),
    'apps/till/package.json': manifest({}),
    'apps/till/zerogen.config.ts': own('store'),
    'libs/store/package.json': manifest({ name: 'store', exports: './src/schema.ts' }),
    'libs/store/src/schema.ts': table('oven'),
    ...files,
  },
  links: { store: 'libs/store' },
  call: { root: 'apps/till' },
  kit: [['libs/store']],
  columns: 'oven.made_at',
  ...rest,
});

export const LAYOUTS: Record<string, Layout> = {
  'a folder': globbed('./db', 'db/a.ts db/.b.ts db/c.spec.ts db/deep/d.ts', 'a b c'),
  'a glob that matches folders': globbed('db/*', 'db/a.ts db/x/b.mts db/x/y/c.ts', 'a b'),
  'a glob of only folders': globbed('m/*/db', 'm/x/db/a.ts m/x/db/y/b.ts m/z/db/c.ts', 'a c'),
  'a glob with a last slash': globbed('db/*/', 'db/x/a.ts db/y/b.ts db/c.ts', 'a b'),
  'two stars': globbed('./db/**', 'db/a.ts db/x/y/b.ts db/.old/c.ts', 'a b'),
  'a group': globbed('app/(a)/db/*.ts', 'app/(a)/db/a.ts app/a/db/b.ts', 'a'),
  'a group after a star': globbed('**/(g)/*.ts', 'x/(g)/a.ts x/g/b.ts (g)/c.ts', 'a c'),
  'an escaped group': globbed('\\(g\\)/\\[id\\]/*.ts', '(g)/[id]/a.ts g/i/b.ts', 'a'),
  'groups in braces': globbed('{(g),h/i}/*.ts', '(g)/a.ts h/i/b.ts g/c.ts', 'a b'),
  'choices and a list': globbed(
    ['db/@(a|b).ts', 'x/!(d).ts', 'y/[ef].ts'],
    'db/a.ts db/z.ts x/c.ts x/d.ts y/e.ts y/g.ts',
    'a c e',
  ),

  'casing from another file': cased({
    'base.ts': `export const base = { ${SNAKE} };`,
    'drizzle.config.ts': `import { base } from './base';\n${kit('./db', '...base')}`,
  }),
  'casing from a file that throws': cased({
    'base.ts': `${NEEDS_URL}export default () => ({ ${SNAKE} });`,
    'drizzle.config.ts': `import base from './base';\n${kit('./db', '...base()')}`,
  }),
  'casing from a function that throws': cased({
    'drizzle.config.ts': `function make(schema: string) {
        const { host } = new URL(process.env.BAKERY_URL!);
        ${NEEDS_URL}
        return { dialect: 'postgresql', schema, ${SNAKE}, dbCredentials: { host } };
      }
      export default make('./db');`,
  }),
  'casing in CommonJS': cased({
    'package.json': '{}',
    'drizzle.config.js':
      NEEDS_URL + kit('./db', SNAKE).replace('export default', 'module.exports ='),
  }),
  'casing in JSON': cased({
    'drizzle.config.json': '{ "dialect": "postgresql", "schema": "db", "casing": "snake_case" }',
  }),
  'casing for a part of the schema': cased({
    'index.ts': `export * from './db/schema';`,
    'drizzle.config.ts': kit('./index.ts', SNAKE),
  }),
  'casing in a config that a script names': cased(
    {
      'package.json': manifest({ scripts: { db: 'drizzle-kit push --config=tools/kit.ts' } }),
      'tools/kit.ts': kit('./db/schema.ts', SNAKE),
    },
    { kit: [['.', '--config=tools/kit.ts']] },
  ),
  'casing in the flags of a script': cased(
    { 'package.json': manifest({ scripts: { db: `drizzle-kit generate ${FLAGS} && echo done` } }) },
    { kit: [['.', ...FLAGS.split(' ')]] },
  ),
  'casing beside the config of another database': cased(
    {
      'cache.ts': '',
      'drizzle.config.ts': kit('./cache.ts').replace('postgresql', 'sqlite'),
      'drizzle-pg.config.ts': kit('./db', SNAKE),
    },
    { kit: [['.', '--config=drizzle-pg.config.ts']] },
  ),
  'camel case, and a schema of Postgres': {
    files: {
      'drizzle.config.ts': kit('./a.ts', `casing: 'camelCase'`),
      'a.ts': `${PG}export const back = pgSchema('back');
        export const a = back.table('a', { id: text().primaryKey(), made_at: text(), b: text('b_c') });`,
    },
    columns: 'back.a.b_c back.a.madeAt',
  },

  'a package with its own config': workspace({
    'libs/store/drizzle.config.ts': kit('./src/schema.ts', SNAKE),
  }),
  'a package that is built': workspace({
    'libs/store/package.json': manifest({ name: 'store', exports: './dist/schema.js' }),
    'libs/store/dist/schema.js': table('oven'),
    'libs/store/drizzle.config.ts': kit('./src', SNAKE),
  }),
  'a config at the top': workspace(
    { 'drizzle.config.ts': kit('./libs/*/src', SNAKE) },
    { kit: [['.']] },
  ),
  'a config in a third package': workspace(
    {
      'apps/api/package.json': manifest({}),
      'apps/api/drizzle.config.ts': kit('../../libs/store/src/*.ts', SNAKE),
    },
    { kit: [['apps/api']] },
  ),
  'two packages with different casings': workspace(
    {
      'libs/store/drizzle.config.ts': kit('./src', SNAKE),
      'apps/till/drizzle.config.ts': kit('./sale.ts'),
      'apps/till/sale.ts': table('sale'),
      'apps/till/all.ts': `export * from 'store'; export * from './sale';`,
      'apps/till/zerogen.config.ts': own('./all'),
    },
    { kit: [['libs/store'], ['apps/till']], columns: 'oven.made_at sale.madeAt' },
  ),
  "a package's own .env": workspace(
    {
      'apps/till/.env': 'BAKERY=wrong_',
      'apps/till/drizzle.config.ts': `export default { dialect: 'postgresql' };`,
      'libs/store/.env': 'BAKERY=town_',
      'libs/store/src/schema.ts': PREFIXED,
      'libs/store/drizzle.config.ts': kit('./src', SNAKE),
    },
    { columns: 'town_oven.made_at' },
  ),
  "what a package's config loads, under -k": workspace(
    {
      '.env.all': 'BAKERY=town_',
      'libs/store/src/schema.ts': PREFIXED,
      'libs/store/drizzle.config.ts': `import { config } from 'dotenv';
        config({ path: '../../.env.all' });\n${kit('./src')}`,
    },
    { call: { drizzleKitConfig: 'libs/store/drizzle.config.ts' }, columns: 'town_oven.madeAt' },
  ),

  '.env as it is written': prefixed({
    '.env': '\uFEFF# Ours\r\nA="x\ny"\r\nexport BAKERY: town_ # short\r\n',
    '.env.local': 'BAKERY=wrong_',
  }),
  '.env, with --schema': prefixed({ '.env': 'BAKERY=town_' }, { call: { schema: 'schema.ts' } }),
  '.env before what the config loads': prefixed({
    '.env': 'BAKERY=town_',
    '.env.local': 'BAKERY=wrong_',
    'drizzle.config.ts': `process.loadEnvFile('.env.local');\n${kit('./schema.ts')}`,
  }),
  'what the config loads, behind a config of ours': prefixed({
    '.env': 'BAKERY=wrong_',
    '.env.local': 'BAKERY=town_',
    'zerogen.config.ts': own('./schema'),
    'drizzle.config.ts': `import dotenv from 'dotenv';
      dotenv.config({ path: '.env.local', override: true });\n${NEEDS_URL}${kit('./schema.ts')}`,
  }),
  'a schema that throws without it': prefixed({
    '.env.local': 'BAKERY=town_',
    'schema.ts': `${PREFIXED}if (!process.env.BAKERY) throw new Error('Which bakery?');`,
    'drizzle-zero.config.ts': `export default { schema: './schema.ts' };`,
    'drizzle.config.ts': `process.loadEnvFile('.env.local');\n${kit('./schema.ts')}`,
  }),
};

export function appOf({ files, links = {} }: Layout) {
  const app = createApp({ files, with: ['dotenv'] });
  for (const [name, folder] of Object.entries(links)) app.link(name, app.path(folder));
  return app;
}

export function columnName(schema: string, table: string, column: string) {
  return column === 'id' ? [] : `${schema || 'public'}.${table}.${column}`.replace(/^public\./, '');
}

export async function columnsNamed(app: App, { call }: Layout) {
  const { project, diagnostics } = await planAlsoInDev({
    ...call,
    root: app.path(call?.root ?? '.'),
  });
  const columns = project.tables.flatMap(({ serverSchema, serverName, columns }) =>
    columns.flatMap((column) => columnName(serverSchema, serverName, column.serverName)),
  );
  return { diagnostics, columns: columns.sort().join(' ') };
}
