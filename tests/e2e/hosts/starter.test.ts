import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { isAlive, processTree } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';
import { type Postgres, startPostgres } from '../../support/postgres.ts';
import { freePort } from '../../support/server.ts';
import { machinePath, pack, pathFor, sh, writeFiles } from '../../support/shell.ts';
import { connect } from '../dev/support.ts';
import { kill, start } from '../package/production/containers.ts';
import { installs } from './install.ts';

const MANAGERS = { '@yarnpkg/cli-dist': '4.18.1', bun: '1.5.0', pnpm: '12.29.0' };
const tools = path.join(installs, 'managers');

let env: NodeJS.ProcessEnv;
let postgres: Postgres;

beforeAll(async () => {
  writeFiles(tools, { 'package.json': JSON.stringify({ dependencies: MANAGERS }) });
  await sh('npm install --prefer-offline', tools);
  const registry = (await sh('npm config get registry', tools)).stdout.trim();
  env = {
    // In CI, they refuse to write a first lock file.
    CI: undefined,
    // Bun would pass on that of the npm which runs these tests.
    npm_config_user_agent: undefined,
    YARN_ENABLE_TELEMETRY: '0',
    YARN_NPM_REGISTRY_SERVER: registry,
  };
  postgres = await startPostgres();
});

afterAll(() => postgres?.stop());

/** The machine's own Node, beside which the starter installs a newer one. Yarn cannot do that. */
function use(manager: string) {
  const own = [path.join(tools, 'node_modules/.bin'), machinePath].join(path.delimiter);
  env.PATH = manager === 'yarn' ? pathFor(tools) : own;
}

/** A folder that holds only a package.json, which names the packed package. */
async function newFolder(name: string) {
  const root = path.join(installs, `starter-${name}`);
  fs.rmSync(root, { recursive: true, force: true });
  const zerogen = `file:${await pack(installs)}`;
  writeFiles(root, { 'package.json': JSON.stringify({ dependencies: { zerogen } }) });
  return { root, zerogen };
}

function run(command: string, root: string, more: NodeJS.ProcessEnv = {}) {
  const started = start(command.split(' '), root, { ...env, ...more });
  onTestFinished(() => kill(started));
  return started;
}

async function serveInProduction(root: string, manager: string, exec: string) {
  const PORT = `${await freePort()}`;
  const APP_URL = `http://127.0.0.1:${PORT}`;
  const settings = {
    PORT,
    APP_URL,
    ZERO_CACHE_URL: APP_URL,
    BETTER_AUTH_SECRET: crypto.randomUUID(),
    ZERO_UPSTREAM_DB: await postgres.createDatabase(),
  };
  await sh(`${exec} zerogen migrate`, root, { ...env, ...settings });
  const api = run(`${manager} run start`, root, settings);
  await api.line(/Listening/);
  const signUp = await fetch(`${APP_URL}/api/auth/sign-up/email`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', origin: APP_URL },
    body: JSON.stringify({ name: 'Ada', email: 'ada@example.com', password: 'long enough' }),
  });
  expect(signUp.status).toBe(200);

  const tree = processTree(api.child.pid!);
  api.child.kill('SIGTERM');
  await api.line(/Stopping/);
  await eventually(() => tree.filter(isAlive)).toEqual([]);
}

describe.for([
  { manager: 'pnpm', dlx: 'pnpm dlx --package', exec: 'pnpm exec' },
  { manager: 'yarn', dlx: 'yarn dlx --package', exec: 'yarn' },
  { manager: 'bun', dlx: 'bunx --package', exec: 'bunx' },
])('the starter under $manager', ({ manager, dlx, exec }) => {
  let root: string;
  beforeAll(() => use(manager));

  test('installs with no question, and generates', async () => {
    const folder = await newFolder(manager);
    root = folder.root;
    const { stdout } = await sh(`${dlx} "zerogen@${folder.zerogen}" zerogen init`, root, env);
    expect(stdout).toContain(`  ${manager} install\n  ${manager} run dev\n`);
    await sh(`${manager} install`, root, env);
    expect(fs.existsSync(`${root}/src/data/generated/schema.ts`)).toBe(true);
  });

  test('syncs under `dev`', async () => {
    const dev = run(`${manager} run dev`, root);
    const cacheURL = await dev.url('zero-cache');
    expect((await fetch(`${await dev.url('Local')}src/main.tsx`)).status).toBe(200);
    const bob = connect(cacheURL, 'bob');
    expect(await bob.mutate('insert', { id: 'mine', ownerId: 'bob', title: 'Mine' })).toBe(
      'success',
    );
    await eventually(bob.ids).toEqual(['mine', 'picnic', 'plants']);
    await dev.interrupt({ isGroup: true });
  });

  test('passes its tests', async () => {
    expect((await sh(`${manager} run test`, root, env)).stdout).toMatch(/Tests +\d+ passed/);
  });

  test('builds, migrates, signs a user up, and stops on SIGTERM', async () => {
    await sh(`${manager} run build`, root, env);
    await serveInProduction(root, manager, exec);
  });
});

test("under Plug'n'Play it generates, and `dev` names the cause and a fix that works", async () => {
  use('yarn');
  const { root, zerogen } = await newFolder('pnp');
  writeFiles(root, { '.yarnrc.yml': 'nodeLinker: pnp\n' });
  await sh(`yarn dlx --package "zerogen@${zerogen}" zerogen init && yarn install`, root, env);
  expect(fs.existsSync(`${root}/.pnp.cjs`)).toBe(true);
  await sh('yarn zerogen generate --check', root, env);

  const { exitCode, stderr } = await run('yarn run dev', root).ended;
  expect(exitCode).toBe(1);
  expect(stderr).toContain("Plug'n'Play");
  await sh(/Run `(.*)`/.exec(stderr)![1], root, env);
  const dev = run('yarn run dev', root);
  await dev.line(/Ready/);
  await dev.interrupt({ isGroup: true });
});
