import { describe, expect, test } from 'vitest';
import { findSchemaFiles } from '../../../../src/generator/read/drizzle/config/schemaFiles.ts';
import { loadSource } from '../../../../src/generator/read/drizzle/source/source.ts';
import { ReadLog } from '../../../../src/support/log.ts';
import { createApp } from '../../../support/app.ts';
import { PG, read, table } from './support.ts';

const schema = PG + table('users', 'fullName: pg.text()') + table('secrets');

const hidingConfig = `import { drizzleZeroConfig } from 'drizzle-zero';
  import * as schema from './schema';
  export default drizzleZeroConfig(schema, { tables: { users: true } });`;

describe('the source', () => {
  test('is not found, without a diagnostic, when nothing names one', async () => {
    const log = new ReadLog();
    expect(await loadSource({ root: createApp().root }, log)).toMatchObject({ found: false });
    expect(log.diagnostics).toEqual([]);
  });

  test.for([
    [{ config: 'nope.ts' }, 'error no-config nope.ts'],
    [{ drizzleKitConfig: 'nope.ts' }, 'error no-config nope.ts'],
    [{ schema: 'nope.ts' }, 'error no-schema-file'],
    [{ config: 'empty.ts' }, 'error invalid-config empty.ts'],
    [{}, 'error no-schema-file drizzle.config.ts:1'],
  ] as const)('%j is an error', async ([call, problem]) => {
    const files = { 'empty.ts': '', 'drizzle.config.ts': `export default { schema: 'nope' };` };
    expect((await read(files, call)).problems).toEqual([problem]);
  });

  test('is a config before --schema', async () => {
    const files = { 'schema.ts': schema, 'drizzle-zero.config.ts': hidingConfig };
    expect((await read(files, { schema: 'schema.ts' })).keys).toEqual(['users']);
  });

  test('is a config of any name that --schema points at', async () => {
    const files = { 'schema.ts': schema, 'zero.ts': hidingConfig };
    expect((await read(files, { schema: 'zero.ts' })).keys).toEqual(['users']);
  });

  test('is drizzle-zero.config.ts behind a zerogen.config.ts of settings', async () => {
    const files = { 'schema.ts': schema, 'drizzle-zero.config.ts': hidingConfig };
    const { keys, text } = await read({
      ...files,
      'zerogen.config.ts': 'export default { skipTypes: true };',
    });
    expect(keys).toEqual(['users']);
    expect(text).not.toContain('Row<');

    const both = await read({
      ...files,
      'zerogen.config.ts': `export default { exclude: ['users'] };`,
    });
    expect(both.problems).toEqual(['error invalid-config zerogen.config.ts']);
  });

  test('is drizzle.config.json for a config without a schema', async () => {
    const { keys, column } = await read({
      'schema.ts': schema,
      'drizzle.config.json': '{ /* kit */ "schema": "./schema.ts", "casing": "snake_case" }',
      'zerogen.config.cjs': `module.exports = require('zerogen').defineConfig({ exclude: ['secrets'] });`,
    });
    expect(keys).toEqual(['users']);
    expect(column('users', 'fullName').serverName).toBe('full_name');
  });

  test('is found from the folder of a config, under any alias of this package', async () => {
    const { keys } = await read(
      {
        'node_modules/sync/package.json': '{ "name": "zerogen", "main": "index.js" }',
        'node_modules/sync/index.js': `throw new Error('React is missing');`,
        'db/schema.ts': schema,
        'db/zero.config.ts': `import { defineConfig } from 'sync';
          export default defineConfig({ schema: './schema.ts' });`,
      },
      { config: 'db/zero.config.ts' },
    );
    expect(keys).toEqual(['secrets', 'users']);
  });
});

describe('drizzle.config.ts', () => {
  test.for([
    ['./schema.ts', 'full_name'],
    ['./other.ts', 'fullName'],
  ])('for %s gives --schema the column name %s', async ([kitSchema, serverName]) => {
    const kit = `export default { schema: '${kitSchema}', casing: 'snake_case' };`;
    const files = { 'schema.ts': schema, 'other.ts': '', 'drizzle.config.ts': kit };
    const { column } = await read(files, { schema: 'schema.ts' });
    expect(column('users', 'fullName').serverName).toBe(serverName);
  });

  test('is run when it can be', async () => {
    const { keys } = await read({
      'schema.ts': schema,
      'drizzle.config.ts': `export default { schema: ['schema'].map((it) => process.cwd() + '/' + it + '.ts') };`,
    });
    expect(keys).toEqual(['secrets', 'users']);
  });
});

test.for([
  [['db'], ['db/a.ts', 'db/b.js']],
  [['nested/'], ['nested/x/schema.ts']],
  [['./db/**/*.ts'], ['db/a.ts', 'db/seeds/run.ts']],
  [
    ['db/{a,b}.*', 'db/a.ts'],
    ['db/a.ts', 'db/b.js'],
  ],
  [['db/*', '!db/b.js'], ['db/a.ts']],
  [['app/(shop)/[id]/schema.ts'], ['app/(shop)/[id]/schema.ts']],
])('the schema paths %j', ([patterns, expected]) => {
  const names = `db/a.ts db/b.js db/a.test.ts db/a.d.ts db/notes.md db/seeds/run.ts
    nested/x/schema.ts app/(shop)/[id]/schema.ts`.split(/\s+/);
  const files = Object.fromEntries(names.map((name) => [name, '']));
  const app = createApp({ files: { ...files, 'db/zero.ts': '// @generated by zerogen.\n' } });
  expect(findSchemaFiles(patterns, app.root, new ReadLog())).toEqual(
    expected.map((it) => app.path(it)),
  );
});
