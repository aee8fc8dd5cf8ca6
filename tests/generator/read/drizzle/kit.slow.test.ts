import { describe, expect, test } from 'vitest';
import { generateIn } from '../../../../src/generator/pipeline/generate.ts';
import { Session } from '../../../../src/generator/pipeline/session.ts';
import { createApp } from '../../../support/app.ts';
import { appOf, columnsNamed, LAYOUTS } from './layouts.ts';
import { PG, read, table } from './support.ts';

test.for(Object.keys(LAYOUTS))('%s', async (name) => {
  const layout = LAYOUTS[name];
  const named = await columnsNamed(appOf(layout), layout);
  expect(named).toEqual({ diagnostics: [], columns: layout.columns });
  expect(process.env.BAKERY).toBeUndefined();
});

describe('a config that throws', () => {
  const readWith = (kit: string, files = {}) =>
    read({
      'schema.ts': PG + table('users', 'fullName: pg.text()'),
      'drizzle.config.ts': `import path from 'node:path';
        const need = (name) => { throw new Error(name + ' is not set'); };
        const env = need('URL');\n${kit}`,
      ...files,
    });

  test.for([
    `export default { schema: 'schema.ts', CASING, dbCredentials: { url: need('A') } }`,
    `const { URL: url } = env; export default { schema: path.resolve(__dirname, 'schema.ts'), CASING }`,
    `if (!env.URL) process.exit(1); export default { schema: process.env.NONE ?? 'schema.ts', CASING }`,
    `export default { schema: 'schema.ts', CASING, out: await need('A') }`,
    `import { url } from './absent'; export default { schema: 'schema.ts', CASING, url }`,
  ])('gives what does not depend on that: %s', async (kit) => {
    const { problems, column } = await readWith(kit.replace('CASING', `casing: 'snake_case'`));
    expect(problems).toEqual([]);
    expect(column('users', 'fullName').serverName).toBe('full_name');
  });

  test.for([
    ['casing: env.CASING', 'error'],
    [`casing: env.OLD ? 'snake_case' : 'camelCase'`, 'error'],
    [`casing: env.AGE === 'old' ? 'snake_case' : 'camelCase'`, 'error'],
    [`...need('BASE')`, 'warning'],
    [`...(env.LOCAL ? { driver: 'pglite' } : { dbCredentials: {} })`, undefined],
  ])('with %s, the casing is not guessed', async ([part, severity]) => {
    const kit = `export default { schema: 'schema.ts', ${part} };`;
    const problems = severity ? [`${severity} unknown-casing drizzle.config.ts:2`] : [];
    expect((await readWith(kit)).problems).toEqual(problems);
    const settled = { 'zerogen.config.ts': `export default { casing: 'snake_case' };` };
    expect((await readWith(kit, settled)).problems).toEqual([]);
  });

  test('is reported where it throws when its schema depends on that', async () => {
    const { problems } = await readWith('export default { schema: `${env.DIR}/schema.ts` };');
    expect(problems).toEqual(['error load-failed drizzle.config.ts:2']);
  });
});

const PREFIXED = `${PG}console.log('prefix', process.env.SITE);
  export const t = pg.pgTable(process.env.SITE + '_t', { id: pg.text().primaryKey() });`;

test('a loader of variables that is not installed is warned of', async () => {
  const { problems } = await read({
    'schema.ts': PREFIXED.replace(/console.*/, ''),
    'drizzle.config.ts': `import { load } from 'env-loader'; load(); export default { schema: 'schema.ts' };`,
  });
  expect(problems).toEqual(['warning unknown-environment drizzle.config.ts:1']);
});

test('a variable that is set wins over .env, and only the run that counts prints', async () => {
  const app = createApp({
    files: {
      '.env': 'SITE=file',
      'schema.ts': PREFIXED,
      'drizzle.config.ts': `process.env.SITE += '_kit'; export default { schema: 'schema.ts' };`,
    },
  });
  const run = await app.call('zerogen generate -s schema.ts --quiet', { SITE: 'shell' });
  expect(run).toMatchObject({ stderr: 'prefix shell_kit\n', exitCode: 0 });
});

test('a warm session follows .env, what the config reads, and a config that appears', async () => {
  const app = createApp({
    files: {
      'schema.ts': PREFIXED.replace(/console.*/, '').replace('id:', 'madeAt:'),
      'zerogen.config.ts': `export default { schema: './schema.ts' };`,
    },
  });
  const session = new Session({ warm: true });
  const after = async (files: Record<string, string>) => {
    app.write(files);
    // Until then the files count as changed, which would hide an input that is not followed.
    await new Promise((resolve) => setTimeout(resolve, 30));
    const [only] = (await generateIn(session, { root: app.root })).project.tables;
    return `${only.serverName}.${only.columns[0].serverName}`;
  };
  const kit = `import fs from 'node:fs';
    import { config } from 'dotenv';
    if (fs.existsSync('site')) config({ path: 'site', override: true, quiet: true });
    export default { schema: 'schema.ts', casing: 'snake_case' };`;

  await after({});
  expect(await after({})).toBe('undefined_t.madeAt');
  expect(await after({ '.env': 'SITE=a' })).toBe('a_t.madeAt');
  await after({ 'drizzle.config.ts': kit });
  expect(await after({})).toBe('a_t.made_at');
  expect(await after({ site: 'SITE=b' })).toBe('b_t.made_at');
  expect(await after({ site: 'SITE=cc' })).toBe('cc_t.made_at');
  session.close();
});

test('a config that is named and missing is an error where the names depend on it', async () => {
  const files = { 'schema.ts': PG + table('t', 'madeAt: pg.text()') };
  const { problems } = await read(files, { drizzleKitConfig: 'typo.ts' });
  expect(problems).toEqual(['error no-config typo.ts']);
});

test("Drizzle 1.0's drizzle-kit ignores a `casing`, so it is ignored, and named where it matters", async () => {
  const readWith = (schema: string, more = {}) => {
    const kit = "export default { schema: 'schema.ts', casing: 'snake_case' };";
    return read(
      { 'schema.ts': PG + schema, 'drizzle.config.ts': kit, ...more },
      {},
      { drizzle: '1.0' },
    );
  };
  const nameOf = ({ problems, column }) => [problems, column('users', 'fullName').serverName];
  const users = table('users', 'fullName: pg.text()');
  expect(nameOf(await readWith(users))).toEqual([
    ['warning ignored-casing drizzle.config.ts:1'],
    'fullName',
  ]);
  expect(nameOf(await readWith(users.replace('pgTable', 'snakeCase.table')))).toEqual([
    [],
    'full_name',
  ]);
  const own = { 'zerogen.config.ts': "export default { casing: 'snake_case' };" };
  expect(nameOf(await readWith(users, own))).toEqual([[], 'full_name']);
});
