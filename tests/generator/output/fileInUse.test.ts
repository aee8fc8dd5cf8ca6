// Only Windows refuses to replace a file that another program has open, so that refusal is faked.
import fs from 'node:fs';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { generate, watch } from '../../../src/generator/api.ts';
import { createApp } from '../../support/app.ts';
import { notesApp, SCHEMA } from '../../support/projects.ts';

const GENERATED = 'src/data/generated';
const WITH_TITLE = { 'src/schema.ts': SCHEMA.replace('ownerId:', 'title: text(),\n  ownerId:') };

afterEach(() => vi.restoreAllMocks());

/** Refuses to replace the generated schema while `refusalsLeft` lasts. */
function holdSchemaOpen(refusalsLeft = Infinity) {
  const hold = { refusalsLeft };
  const rename = fs.renameSync;
  vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
    if (!/generated.schema\.ts$/.test(`${to}`) || hold.refusalsLeft-- <= 0) return rename(from, to);
    const error = new Error(`EPERM: operation not permitted, rename '${from}' -> '${to}'`);
    throw Object.assign(error, { code: 'EPERM', syscall: 'rename' });
  });
  return hold;
}

test('a file that is open for a moment is replaced', async () => {
  const app = createApp({ files: notesApp });
  const hold = holdSchemaOpen(1);
  expect(await generate({ root: app.root })).toMatchObject({ ok: true });
  expect([hold.refusalsLeft, app.read(`${GENERATED}/schema.ts`)]).toEqual([
    -1,
    expect.stringContaining('ownerId'),
  ]);
});

test('a file that stays open is named, and so are the files that were replaced', async () => {
  const app = createApp({ files: notesApp });
  await generate({ root: app.root });
  const readAll = () =>
    fs.readdirSync(app.path(GENERATED)).map((name) => [name, app.read(`${GENERATED}/${name}`)]);
  const before = Object.fromEntries(readAll());
  app.write(WITH_TITLE);
  holdSchemaOpen();

  const { stderr, exitCode } = await app.call('zerogen generate');
  expect(exitCode).toBe(1);
  expect(stderr).toContain(`${GENERATED}/schema.ts  error  This file could not be written (EPERM`);
  expect(stderr).toContain('Close the program that has it open');
  const changed = readAll().flatMap(([name, text]) => (text === before[name] ? [] : name));
  const listed = [...stderr.matchAll(/updated +\S+\/(\S+)/g)].map(([, name]) => name);
  expect(changed).toContain('manifest.json');
  expect(listed.sort()).toEqual(changed.sort());
  expect(stderr).not.toContain('Nothing was written');
});

test('watch tries again with no further save', async () => {
  const app = createApp({ files: notesApp });
  const hold = holdSchemaOpen();
  const results = [];
  const watcher = await watch({ root: app.root }, ({ ok }) => void results.push(ok));
  onTestFinished(() => watcher.close());
  await watcher.settle();
  hold.refusalsLeft = 0;

  await expect.poll(() => results.at(-1), { timeout: 30_000 }).toBe(true);
  expect(app.read(`${GENERATED}/schema.ts`)).toContain('ownerId');
  const reported = results.length;
  await watcher.settle();
  expect(results).toHaveLength(reported);
});
