import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { build } from 'esbuild';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { type App, createApp, finished } from '../../support/app.ts';
import { schemas } from './schemas.ts';

const TEST = 'tests/escalations.test.ts';
const SEED = Number(process.env.SEED ?? 16);
const samples = await fc.sample(schemas, { seed: SEED, numRuns: Number(process.env.RUNS ?? 2) });

async function succeed(app: App, command: string) {
  const { exitCode, stderr } = await app.call(command);
  expect(exitCode, `${command}\n${stderr}\n${app.read('schema.ts')}`).toBe(0);
  return stderr;
}

async function runTest(app: App) {
  const entryPoints = [app.path(TEST)];
  const outfile = app.path('test.mjs');
  await build({ entryPoints, outfile, bundle: true, format: 'esm', packages: 'external' });
  return finished(spawn(process.execPath, [outfile], { cwd: app.root }));
}

const appOf = (text: string) => createApp({ files: { 'schema.ts': text }, with: ['@types/node'] });

test.for(samples.map((it, at) => ({ ...it, at })))(
  'what init and add write for schema $at has no hole',
  { timeout: 600_000 },
  async ({ text, tables, members, at }) => {
    const app = appOf(text);
    await succeed(app, 'zerogen init --yes --schema schema.ts');
    expect(await succeed(app, `zerogen add ${tables.join(' ')}`)).not.toMatch(/policy|foreign key/);
    await succeed(app, 'zerogen inspect --strict');

    const policies = app.read('src/data/policies.ts');
    expect(policies).toContain(`${members}: { read: via('org') }`);
    expect(policies.replace(/\/\/.*/g, '')).not.toMatch(/'(?:role|plan|paid)'/);
    const { exitCode, stdout, stderr } = await runTest(app);
    expect(exitCode, stdout + stderr + policies + text).toBe(0);
    if (at > 0) return;

    const compilerOptions = { types: ['node'] };
    expect(await app.typecheck([TEST, 'src/data/auth.ts'], { compilerOptions })).toBe('');
    // The seed is enough for the test to find a hole, once there is one.
    const open = `${members}: { read: via('org'), insert: { rule: true, references: { orgId: true } } }`;
    app.write({
      'src/data/policies.ts': policies.replace(`${members}: { read: via('org') }`, open),
    });
    const failed = await runTest(app);
    expect([failed.exitCode, failed.stdout]).toEqual([1, expect.stringContaining(`${members}.`)]);
  },
);

test('the rules that add writes have none either', { timeout: 600_000 }, async () => {
  const { text, tables } = samples[1];
  const app = appOf(text);
  await succeed(app, 'zerogen init --yes --schema schema.ts');
  // The same seed serves, with the options that an app without policies has.
  const test = app.read(TEST).replace(
    /import \{ testOptions.*/,
    `import { serverOptions } from '../src/data/generated/server';
      import * as groupedQueries from '../src/data/generated/groupedQueries';
      import * as drizzle from '../schema';
      const testOptions = { ...serverOptions, groupedQueries, drizzle };`,
  );
  app.write({ [TEST]: test });
  fs.rmSync(app.path('src/data/policies.ts'));

  await succeed(app, `zerogen add ${tables.join(' ')}`);
  expect(app.has('src/data/policies.ts')).toBe(false);
  await succeed(app, 'zerogen inspect --strict-all');
  expect(
    await app.typecheck([TEST, 'src/data/auth.ts'], { compilerOptions: { types: ['node'] } }),
  ).toBe('');
  const { exitCode, stdout, stderr } = await runTest(app);
  expect(exitCode, stdout + stderr + text).toBe(0);
});
