import path from 'node:path';
import { expect, test } from 'vitest';
import { installed } from '../../support/app.ts';
import { createDatabase } from '../../support/database.ts';
import { drizzleKit } from '../../support/migrations.ts';
import { runSql } from '../../support/postgres.ts';
import { createReleasedApp, published, writeRelease } from '../../support/releases.ts';
import { sh, writeFiles } from '../../support/shell.ts';
import { installs } from './releases.ts';

test('migrate takes turns with drizzle-kit 1.0, also in a table that 0.31 began', async () => {
  const kit = path.join(installs, 'kit-1-migrate');
  const dependencies = { 'drizzle-kit': '1.0.0-rc.6', 'drizzle-orm': '1.0.0-rc.6', pg: '8.23.1' };
  writeFiles(kit, { 'package.json': JSON.stringify({ dependencies }) });
  await sh('npm install --prefer-offline --ignore-scripts', kit);

  const [upgraded, fresh] = [await createDatabase(), await createDatabase()];
  const settings = (url: string) =>
    `dbCredentials: { url: '${url}' }, migrations: { schema: 'ops', table: 'done' }`;
  const old = createReleasedApp({ with: ['pg'], kit: settings(upgraded) });
  old.link('drizzle-kit', installed('drizzle-kit'));
  writeRelease(old, {});
  await drizzleKit(old, 'generate');
  expect((await old.call('zerogen migrate', { ZERO_UPSTREAM_DB: upgraded })).exitCode).toBe(0);

  for (const url of [upgraded, fresh]) {
    const app = createReleasedApp({ drizzle: '1.0', with: ['pg'], kit: settings(url) });
    app.link('drizzle-kit', path.join(kit, 'node_modules/drizzle-kit'));
    app.copy(old.path('drizzle'), 'drizzle');
    writeRelease(app, {});
    await drizzleKit(app, 'up');
    async function migrate() {
      const run = await app.call('zerogen migrate', { ZERO_UPSTREAM_DB: url });
      expect(run.exitCode, run.stderr).toBe(0);
      expect(run.stderr).not.toContain('rollback');
      return run.stdout.match(/applied/g)?.length ?? 0;
    }

    writeRelease(app, { columns: '' });
    await drizzleKit(app, 'generate');
    expect(await migrate()).toBe(url === fresh ? 2 : 1);
    writeRelease(app, { columns: 'due: p.date()' });
    await drizzleKit(app, 'generate');
    await drizzleKit(app, 'migrate');
    expect(await migrate()).toBe(0);
    expect(await runSql(url, 'SELECT FROM ops.done')).toHaveLength(3);
    expect(await published(url)).toEqual(['note(id, due)']);
  }
});
