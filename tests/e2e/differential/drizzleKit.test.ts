import { spawn } from 'node:child_process';
import { expect, test } from 'vitest';
import { appOf, columnName, columnsNamed, LAYOUTS } from '../../generator/read/drizzle/layouts.ts';
import { type App, finished, installed } from '../../support/app.ts';

/** The columns in the SQL that drizzle-kit would run on an empty database. */
async function columnsCreated(app: App, folder: string, flags: string[]) {
  const args = [installed('drizzle-kit/bin.cjs'), 'generate', ...flags];
  const env = { PATH: process.env.PATH, BAKERY_URL: 'postgres://127.0.0.1/bakery' };
  const run = await finished(spawn(process.execPath, args, { cwd: app.path(folder), env }));
  const [, file] = /(drizzle\/\w+\.sql)/.exec(run.stdout) ?? expect.fail(run.stdout + run.stderr);
  const tables = app
    .read(`${folder}/${file}`)
    .matchAll(/CREATE TABLE (?:"(\w+)"\.)?"(\w+)" \(([^;]*)/g);
  return [...tables].flatMap(([, schema, table, body]) =>
    [...body.matchAll(/^\t"(\w+)"/gm)].flatMap(([, column]) => columnName(schema, table, column)),
  );
}

test.for(Object.keys(LAYOUTS))('drizzle-kit creates what zerogen names: %s', async (name) => {
  const layout = LAYOUTS[name];
  const app = appOf(layout);
  const named = await columnsNamed(app, layout);
  const created = [];
  for (const [folder, ...flags] of layout.kit ?? [['.']]) {
    created.push(...(await columnsCreated(app, folder, flags)));
  }
  expect(named).toEqual({ diagnostics: [], columns: created.sort().join(' ') });
});
