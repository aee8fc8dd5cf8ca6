import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { App } from '../../support/app.ts';
import { createDatabase } from '../../support/database.ts';
import { FILLED, LEDGER_TABLES, ledgerApp, loadApp } from '../../support/ledgerApp.ts';
import { runSql } from '../../support/postgres.ts';

const MORE = `export * as drizzle from '../../db/tables';
  export { createTestApp } from 'zerogen/testing';
  export { createRegistries } from 'zerogen/core';
  export { Zero } from '@rocicorp/zero';`;
const DAY = 86_400_000;

describe.for(['0.x', '1.0'] as const)('with Drizzle %s', (drizzle) => {
  const app = new App({ files: ledgerApp, drizzle });
  let loaded, database, server;
  const mutate = (name, args, id = 'ann') => server.mutate.entry[name](args, { authData: { id } });
  const stored = async (id: string) => {
    const text =
      'SELECT *, extract(epoch FROM changed_at)::float8 * 1000 AS at FROM books.entry WHERE id = $1';
    return (await runSql(database, text, [id]))[0];
  };

  beforeAll(async () => {
    const { exitCode, stderr } = await app.call('zerogen generate --strict');
    expect(exitCode, stderr).toBe(0);
    loaded = await loadApp(app.root, MORE);
    await runSql((database = await createDatabase()), LEDGER_TABLES);
    server = loaded.createZeroServer({ ...loaded, database });
  });
  afterAll(async () => {
    await server?.close();
    app.remove();
  });

  test('an insert gets each $defaultFn, and an update each $onUpdate', async () => {
    await mutate('insert', { id: 'a', owner: 'ann' });
    const first = await stored('a');
    expect(first).toMatchObject({ ...FILLED, code: expect.stringMatching(/^no-\d/) });
    expect(first.at).toBeGreaterThan(DAY);
    await mutate('update', { id: 'a', memo: 'rent' });
    expect(await stored('a')).toMatchObject({ ...FILLED, code: first.code, revision: 2, at: DAY });
  });

  test('a value that is given wins, and a write that is denied or empty moves nothing', async () => {
    await mutate('insert', { id: 'b', owner: 'ann', code: 'mine', side: 'debit' });
    await mutate('update', { id: 'b', changed: 5000 });
    await mutate('update', { id: 'b' });
    await expect(mutate('update', { id: 'b', memo: 'x' }, 'bob')).rejects.toThrow('Not allowed');
    expect(await stored('b')).toMatchObject({ code: 'mine', side: 'debit', at: 5000, revision: 2 });
  });

  test.for(['upsert', 'put'])(
    '%s makes a row as an insert, and changes it as an update',
    async (id) => {
      await mutate(id, { id, owner: 'ann', memo: 'one' });
      const { code } = await stored(id);
      expect(await stored(id)).toMatchObject(FILLED);
      await mutate(id, { id, owner: 'ann', memo: 'two' });
      expect(await stored(id)).toMatchObject({ code, memo: 'two', revision: 2, at: DAY });
    },
  );

  test('the test kit does the same', async () => {
    const kit = await loaded.createTestApp(loaded);
    onTestFinished(() => kit.close());
    const ann = kit.as({ id: 'ann' });
    await ann.mutate.entry.insert({ id: 'a', owner: 'ann', receipts: ['1', { a: 1 }] });
    await ann.mutate.entry.update({ id: 'a', sides: ['debit'] });
    expect(await kit.sql('SELECT * FROM books.entry')).toMatchObject([{ ...FILLED, revision: 2 }]);
    expect(await ann.run(loaded.groupedQueries.entry.mine)).toMatchObject([
      { changed: DAY, sides: ['debit'], receipts: ['1', { a: 1 }] },
    ]);
  });

  if (drizzle === '1.0') return;

  test('a client shows a value of the right type until the server answers', async () => {
    const { mutators, queries } = loaded.createRegistries(loaded);
    const options = { schema: loaded.schema, mutators, userID: 'ann', context: { id: 'ann' } };
    const zero = new loaded.Zero({ ...options, kvStore: 'mem', logSink: { log() {} } });
    onTestFinished(() => zero.close());
    await zero.mutate(mutators.entry.insert({ id: 'a', owner: 'ann' })).client;
    expect(await zero.run(queries.entry.mine())).toMatchObject([
      {
        side: 'credit',
        code: '',
        tags: FILLED.tags,
        terms: FILLED.terms,
        changed: expect.any(Number),
      },
    ]);
  });

  test('the output compiles, and no file that a client imports leads to Drizzle', async () => {
    const folder = 'src/data/generated';
    expect(await app.typecheck([`${folder}/syncedQueries.ts`, `${folder}/schema.ts`])).toBe('');
    const { metafile } = await build({
      entryPoints: ['schema', 'models', 'groupedQueries', 'syncedMutations', 'tables'].map(
        (name) => `${folder}/${name}.ts`,
      ),
      absWorkingDir: app.root,
      outdir: 'out',
      bundle: true,
      packages: 'external',
      metafile: true,
      write: false,
    });
    expect(Object.keys(metafile.inputs).filter((file) => !file.startsWith('src/data'))).toEqual([]);
  });

  test('a server that cannot fill a column says so', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    await loaded.createZeroServer({ ...loaded, queries: undefined, database }).close();
    expect(warn).toHaveBeenCalledWith(expect.stringMatching(/not run for entry\. Pass `queries`/));

    const unmigrated = await createDatabase();
    await runSql(unmigrated, `${LEDGER_TABLES} ALTER TABLE books.entry DROP seal`);
    const early = loaded.createZeroServer({ ...loaded, database: unmigrated });
    onTestFinished(() => early.close());
    await early.mutate.entry.insert({ id: 'a', owner: 'ann' }, { authData: { id: 'ann' } });
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('no column books.entry.seal'));
  });
});
