import fs from 'node:fs';
import path from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { repository } from '../../support/app.ts';
import { FILLED, LEDGER_TABLES, ledgerApp } from '../../support/ledgerApp.ts';
import { type Postgres, runSql, startPostgres } from '../../support/postgres.ts';
import { compile, sh, writeFiles } from '../../support/shell.ts';
import { tryDev } from './dev.ts';
import { installedPoliciesSuite } from './policies.ts';
import { install, installs, OLD, run, SUPPORTED, writeApp, writeManifest } from './releases.ts';
import { startStack } from './stack.ts';

const AWKWARD_PEERS = {
  '@rocicorp/zero': '0.26.0-canary.8',
  'drizzle-orm': '1.0.0-beta.1-c0277c0',
  valibot: '0.42.1',
  vite: '5.4.21',
};

const SCHEMA_ONLY = {
  'db.ts': `import * as pg from 'drizzle-orm/pg-core';
export const host = pg.pgTable('host', {
  id: pg.text().primaryKey(),
  ports: pg.integer().array().notNull(),
  address: pg.inet(),
  labels: pg.jsonb(),
});`,
  'drizzle-zero.config.ts': `import { drizzleZeroConfig } from 'zerogen';
import * as schema from './db.ts';
export default drizzleZeroConfig(schema);`,
  'use.ts': `import { Zero } from '@rocicorp/zero';
import './drizzle-zero.config.ts';
import { type Host, schema } from './zero-schema.gen.ts';

export const id = (host: Host): string => host.id;
// @ts-expect-error
export const wrong = (host: Host): number => host.id;
const zero = new Zero({ schema, userID: 'u', kvStore: 'mem', logLevel: 'error' });
console.log(JSON.stringify(schema.tables.host.columns));
await zero.close();
// Some releases leave a timer.
(globalThis as any).process.exit();`,
};

const NEEDS = 'zerogen needs Zero 1.5 or later.';
const eventually = { timeout: 60_000 };

let postgres: Postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

test.for([
  ['npm', 'npm install --package-lock-only'],
  ['pnpm', 'npx --yes pnpm@12.29.0 install --lockfile-only --strict-peer-dependencies'],
])('%s takes the package beside prereleases and old optional peers', async ([name, command]) => {
  const root = path.join(installs, name);
  fs.rmSync(root, { recursive: true, force: true });
  await writeManifest(root, AWKWARD_PEERS);
  // pnpm also lists the peers that Zero's own dependencies miss.
  const said = await sh(`${command} --prefer-offline --ignore-scripts`, root).then(
    ({ stdout, stderr }) => stdout + stderr,
    (error) =>
      /ERR_PNPM_PEER_DEP_ISSUES/.test(error.message) ? error.message : Promise.reject(error),
  );
  expect(said).not.toMatch(/ERESOLVE|zerogen@/);
});

test('the docs list the releases that are tested', () => {
  const page = fs.readFileSync(path.join(repository, 'docs/versions.md'), 'utf8');
  const rows = [...page.matchAll(/^\| (\d\S+) +\| (\d\S+) /gm)];
  expect(rows.map(([, zero, drizzle]) => ({ zero, drizzle }))).toEqual([...OLD, ...SUPPORTED]);
});

describe.for([...OLD, ...SUPPORTED])('Zero $zero with Drizzle $drizzle', (release) => {
  let installed: string;
  beforeAll(async () => void (installed = await install(release)));
  const isFrom = (version: string) =>
    release.zero.localeCompare(version, 'en', { numeric: true }) >= 0;

  test('the schema and the root entry compile and load', async () => {
    const root = writeApp(installed, 'schema', SCHEMA_ONLY);
    const { stderr } = await run('drizzle-zero generate', root);
    const compilerOptions = { allowImportingTsExtensions: true };
    writeFiles(root, {
      'use.json': JSON.stringify({ extends: './tsconfig.json', compilerOptions }),
    });
    await compile(root, 'use.json');
    const { ports, address } = JSON.parse((await sh('node use.ts', root)).stdout);
    expect(ports?.type).toBe(isFrom('0.21') ? 'json' : undefined);
    expect(address?.type).toBe(isFrom('1.7') ? 'string' : undefined);
    expect(stderr.includes('`host.address` is left out')).toBe(!address);
  });

  if (OLD.includes(release)) {
    test('the generator and the runtime say which Zero they need', async () => {
      const root = writeApp(installed, 'app', {
        'db.ts': SCHEMA_ONLY['db.ts'],
        'src/data/queries/.keep': '',
        'start.js': `import * as Zero from '@rocicorp/zero';
          import { createRegistries } from 'zerogen/core';
          const say = (error) => console.log(error.message);
          await import('zerogen/server').catch(say);
          await import('zerogen/testing').catch(say);
          const schema = { tables: {}, relationships: {} };
          const zero = new Zero.Zero({ schema, userID: 'u', kvStore: 'mem', logLevel: 'error' });
          try {
            createRegistries({ schema, models: {}, groupedQueries: {} }).bind(zero);
          } catch (error) {
            say(error);
          }
          process.exit();`,
      });
      const { stderr } = await run('zerogen generate --schema db.ts', root);
      expect(stderr).toContain(`@rocicorp/zero 1.5 or later, and ${release.zero} is installed`);
      expect((await sh('node start.js', root)).stdout).toBe(`${NEEDS}\n`.repeat(3));
    });
    return;
  }

  test('its insides are as the runtime takes them to be', async () => {
    const vitest = 'node node_modules/vitest/vitest.mjs run';
    const { stdout } = await sh(
      `${vitest} --config tests/e2e/versions/insides.config.ts`,
      repository,
      {
        INSTALLED: installed,
      },
    );
    expect(stdout).toMatch(/Tests +\d+ passed/);
  });

  test('`dev` runs the starter, and follows a policy and a column', () => tryDev(installed));

  describe('policies', () => installedPoliciesSuite(() => ({ installed, postgres })));

  test('a client writes and syncs through the server and its own zero-cache', async () => {
    const { root, server, database, connect } = await startStack(installed, postgres, {
      files: ledgerApp,
      sql: LEDGER_TABLES,
    });
    await compile(root);
    const [ann, bob] = [connect('ann'), connect('bob')];
    const push = ({ zero, mutators }, name, args) => zero.mutate(mutators.entry[name](args)).server;
    const view = ann.zero.materialize(ann.queries.entry.mine());
    const accepted = { type: 'success' };
    const denied = { type: 'error', error: { details: { code: 'permission_denied' } } };

    const row = {
      id: 'a',
      owner: 'ann',
      memo: 'rent',
      sides: ['debit'],
      receipts: ['1', { a: 1 }],
    };
    expect(await push(ann, 'insert', row)).toEqual(accepted);
    expect(await push(bob, 'update', { id: 'a', memo: 'mine' })).toMatchObject(denied);
    expect(await push(bob, 'insert', { id: 'a', owner: 'bob' })).toMatchObject(denied);
    expect(await push(ann, 'put', { id: 'a', owner: 'ann', memo: 'gas' })).toEqual(accepted);
    expect(await push(ann, 'shout', 'a')).toEqual(accepted);

    const synced = { ...row, memo: 'GAS', fee: '5c', changed: 86_400_000 };
    await expect.poll(() => view.data, eventually).toMatchObject([synced]);
    expect(await bob.zero.run(bob.queries.entry.mine(), { type: 'complete' })).toEqual([]);
    expect(await server.query((q) => q.entry.where('side', 'credit'))).toMatchObject([synced]);
    expect(await runSql(database, 'TABLE books.entry')).toMatchObject([{ ...FILLED, revision: 2 }]);

    // The check waits for the row's lock, and then finds that it is no longer hers.
    const other = new pg.Client(database);
    await other.connect();
    onTestFinished(() => other.end());
    await other.query(`BEGIN; UPDATE books.entry SET owner = 'bob'`);
    const late = push(ann, 'shout', 'a');
    const waiting = 'SELECT 1 FROM pg_locks WHERE NOT granted';
    await expect.poll(() => runSql(database, waiting), eventually).toHaveLength(1);
    await other.query('COMMIT');
    expect(await late).toMatchObject(denied);
  });
});
