import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { startCluster } from '../../../src/commands/dev/postgres/cluster.ts';
import { findPostgres } from '../../../src/commands/dev/postgres/programs.ts';
import { createApp, installed, repository } from '../../support/app.ts';
import { eventually } from '../../support/eventually.ts';
import {
  appendToMigration,
  drizzleKit,
  logInserts,
  writeMigration,
} from '../../support/migrations.ts';
import { runSql } from '../../support/postgres.ts';
import { freePort } from '../../support/server.ts';
import { connect, devForTest, edit, SCHEMA } from './support.ts';

const released = path.join(repository, 'tests/released/94209fa');

test("a database of 94209fa's `dev` keeps its rows and gets the migrations, also later ones", async () => {
  const app = createApp({
    from: path.join(released, 'starter'),
    with: ['drizzle-kit', '@electric-sql/pglite'],
  });
  const [{ folder: programs }] = await findPostgres(app.root);
  const cluster = {
    programs,
    folder: app.path('.zerogen/postgres'),
    password: 'stored',
    port: await freePort(),
  };
  const { stop } = await startCluster(cluster);
  const dump = fs.readFileSync(path.join(released, 'stored/dev.sql'), 'utf8');
  await runSql(`postgres://postgres:stored@127.0.0.1:${cluster.port}/postgres`, dump).finally(stop);
  await drizzleKit(app, 'generate');
  appendToMigration(app, logInserts('todos'));

  const dev = devForTest(app, ['--port', '0']);
  const { cacheURL, databaseURL } = await dev.event('ready');
  expect(dev.lines.join()).not.toMatch(/"seeded"|"warning"/);
  const bob = connect(cacheURL, 'bob');
  await eventually(bob.ids).toEqual(['mine', 'picnic', 'plants']);
  expect(await bob.mutate('insert', { id: 'new', ownerId: 'bob', title: '' })).toBe('success');
  expect(await runSql(databaseURL, 'TABLE log')).toEqual([{ id: 'new' }]);

  edit(app, SCHEMA, 'title:', 'note: text(), title:');
  expect(await dev.event('updated', 'failed')).toEqual({ type: 'updated' });
  writeMigration(app, 'ALTER TABLE todos ADD note text; UPDATE todos SET note = upper(id)');
  expect(await dev.event('updated', 'failed')).toEqual({ type: 'updated' });
  const { rows } = connect(cacheURL, 'bob', { more: ['note'] });
  await eventually(() => rows().map(({ note }) => note)).toEqual([
    'MINE',
    'NEW',
    'PICNIC',
    'PLANTS',
  ]);
});

test("drizzle-kit, the migrations and the seed are found in the schema's package", async () => {
  const app = createApp({
    files: {
      'package.json': '{ "type": "module", "workspaces": ["packages/*"] }',
      'zerogen.config.ts': "import * as schema from '@app/db/schema'; export default { schema };",
      'packages/db/package.json':
        '{ "name": "@app/db", "type": "module", "exports": { "./*": "./src/*.ts" } }',
      'packages/db/drizzle.config.ts':
        "export default { dialect: 'postgresql', schema: './src/schema.ts', out: './sql' };",
      'packages/db/src/schema.ts': `import { pgTable, text } from 'drizzle-orm/pg-core';
        export const plant = pgTable('plants', { id: text().primaryKey() });`,
      'packages/db/src/seed.ts': "export const seed = { plant: [{ id: 'seeded' }] };",
      'packages/db/sql/20260101000000_first/migration.sql': `CREATE TABLE plants (id text PRIMARY KEY);
        INSERT INTO plants VALUES ('migrated'); ${logInserts('plants')}`,
    },
  });
  app.link('@app/db', app.path('packages/db'));
  fs.mkdirSync(app.path('packages/db/node_modules'));
  fs.symlinkSync(installed('drizzle-kit'), app.path('packages/db/node_modules/drizzle-kit'));

  const dev = devForTest(app, ['--port', '0', '--api', 'http://127.0.0.1:1']);
  const { databaseURL } = await dev.event('ready');
  expect(await runSql(databaseURL, 'TABLE plants ORDER BY id')).toEqual([
    { id: 'migrated' },
    { id: 'seeded' },
  ]);
  expect(await runSql(databaseURL, 'TABLE log')).toEqual([{ id: 'seeded' }]);

  app.write({
    'packages/db/sql/20260102000000_second/migration.sql':
      'TRUNCATE log; INSERT INTO log VALUES (2)',
  });
  expect(await dev.event('updated', 'failed')).toEqual({ type: 'updated' });
  expect(await runSql(databaseURL, 'TABLE log')).toEqual([{ id: '2' }]);
});
