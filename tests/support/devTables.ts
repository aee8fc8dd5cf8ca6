import { type ChildProcess, fork } from 'node:child_process';
import path from 'node:path';
import { expect } from 'vitest';
import { Bundler } from '../../src/commands/dev/app/bundler.ts';
import { bundleTables } from '../../src/commands/dev/app/bundleTables.ts';
import { appEnv } from '../../src/commands/dev/base/environment.ts';
import type { GenerateOptions } from '../../src/generator/config/settings.ts';
import { type Plan, plan } from '../../src/generator/pipeline/generate.ts';
import type { DrizzleModules } from '../../src/model/project.ts';

/** One for all tests, so that Drizzle is loaded once. It ends with the process that started it. */
let loader: ChildProcess | undefined;
let turn: Promise<unknown> = Promise.resolve();

function load(request: object): Promise<any> {
  const answer = turn.then(
    () =>
      new Promise((resolve, reject) => {
        const file = path.join(import.meta.dirname, 'devTablesLoader.ts');
        const child = (loader ??= fork(file, { execArgv: [], stdio: 'ignore' }));
        const ended = () => {
          loader = undefined;
          reject(new Error('The bundle ended its process.'));
        };
        child.once('exit', ended).once('message', (message) => {
          child.off('exit', ended).unref();
          resolve(message);
        });
        child.send(request);
      }),
  );
  turn = answer.catch(() => {});
  return answer;
}

/** As `plan`. If that finds no error, `dev`'s bundle must give the same tables. */
export async function planAlsoInDev(call: GenerateOptions): Promise<Plan> {
  let drizzle: DrizzleModules | undefined;
  const planned = await plan(call, { onPlan: (it) => (drizzle = it.drizzle) });
  const { options, project, stored, diagnostics } = planned;
  if (diagnostics.some(({ severity }) => severity === 'error')) return planned;

  const { root } = options;
  const bundler = new Bundler(options, path.join(root, '.zerogen'), new Set(), drizzle!.loading);
  const bundle = await bundleTables({ options, drizzle }, bundler);
  const env = appEnv(root, 'postgres://127.0.0.1:1/unused');
  const { tables, error } = await load({ bundle, root, env });
  expect(error).toBeUndefined();

  const synced = project.tables.filter(({ source }) => source !== 'model');
  const nameOf = (it: (typeof project.hiddenTables)[0] | (typeof synced)[0]) =>
    `${it.serverSchema}.${it.serverName}`;
  const names = new Set([...synced, ...project.hiddenTables].map(nameOf));
  expect(Object.keys(tables).sort(), "the tables of dev's bundle").toEqual([...names].sort());
  for (const table of synced) {
    const { columns } = stored.find(({ key }) => key === table.key)!;
    const expected = table.columns.map(({ key, serverName }) => {
      const { sqlType, notNull, enumValues } = columns.find((it) => it.key === key)!.drizzle;
      return [serverName, JSON.stringify([sqlType, notNull, enumValues])];
    });
    expect(tables[nameOf(table)]).toMatchObject(Object.fromEntries(expected));
  }
  return planned;
}
