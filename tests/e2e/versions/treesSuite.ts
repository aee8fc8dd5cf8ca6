import { expect, test } from 'vitest';
import { type App, installed } from '../../support/app.ts';
import { createDatabase } from '../../support/database.ts';
import { appendToMigration, drizzleKit } from '../../support/migrations.ts';
import { runSql } from '../../support/postgres.ts';
import { schemaFile, type usePushes } from '../../support/pushes.ts';

const ROWS = 'INSERT INTO pages (id, up) VALUES (1, NULL), (2, 1), (3, 2)';
const LINKS = 'TABLE _zerogen.pages_links';

function writeTree(app: App, { type = 'integer', more = '', trees = "page: { parent: 'up' }" }) {
  app.write({
    ...schemaFile(`export const page = p.pgTable('pages', {
      id: p.${type}().primaryKey(), up: p.${type}(), ${more} });`),
    'zerogen.config.ts': `export default { schema: './schema.ts', trees: { ${trees} } };`,
  });
}

/** A tree beside one release of drizzle-kit. `newApp` takes more of its config. */
export function treesSuite(newApp: (config: string) => App, open: ReturnType<typeof usePushes>) {
  test('`generate`, `migrate` and `push` leave a tree alone', async () => {
    const url = await createDatabase();
    const app = newApp(`dbCredentials: { url: '${url}' }`);
    app.link('pg', installed('pg'));
    writeTree(app, {});
    await drizzleKit(app, 'generate');
    await drizzleKit(app, 'migrate');
    expect((await app.call('zerogen generate --strict')).exitCode).toBe(0);
    await runSql(url, app.read('zero-publication.gen.sql'));

    writeTree(app, { more: 'title: p.text()' });
    await drizzleKit(app, 'generate');
    await drizzleKit(app, 'migrate');
    writeTree(app, { more: 'title: p.text(), body: p.text()' });
    await drizzleKit(app, 'push');
    await runSql(url, `${ROWS}; SELECT title, body FROM pages`);
    expect(await runSql(url, LINKS)).toHaveLength(6);
  });

  test('`zerogen migrate` takes a tree through a new type of its key, and a write after it', async () => {
    const url = await createDatabase();
    const app = newApp('');
    const deploy = async (type: string, statement: string) => {
      writeTree(app, { type });
      await drizzleKit(app, 'generate');
      appendToMigration(app, statement);
      await app.call('zerogen generate');
      const env = { ZERO_APP_PUBLICATIONS: 'zerogen' };
      const { exitCode, stderr } = await app.call(`zerogen migrate --database ${url}`, env);
      expect(exitCode, stderr).toBe(0);
      return runSql(url, LINKS);
    };
    expect(await deploy('integer', ROWS)).toHaveLength(6);
    expect(await deploy('text', "INSERT INTO pages VALUES ('four', '3')")).toHaveLength(10);
  });

  test('`dev` follows a tree that comes, changes and goes, and asks nothing about its links', async () => {
    const app = newApp('');
    const { push, rows, doctor } = await open(app);
    const change = async (tree: Parameters<typeof writeTree>[1]) => {
      writeTree(app, tree);
      expect(await push()).toMatchObject({ asked: [], said: [] });
      expect(await doctor()).toEqual([]);
    };
    await change({ trees: '' });
    await rows(ROWS);
    await change({ more: 'stop: p.boolean()', trees: "page: { parent: 'up', stopAt: 'stop' }" });
    expect(await rows(LINKS)).toHaveLength(6);
    await change({ type: 'text' });
    await drizzleKit(app, 'generate');
    await change({ type: 'text' });
    await rows("INSERT INTO pages VALUES ('4', '3')");
    expect(await rows(LINKS)).toHaveLength(10);
    await change({ type: 'text', trees: '' });
    expect(await rows("SELECT FROM pg_tables WHERE tablename ~ '^pages_'")).toEqual([]);
  });
}
