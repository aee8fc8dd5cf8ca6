import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { finished, repository } from '../support/app.ts';

/** Outside the checkout, whose packages a host must not find. It is kept for the next run. */
export const installs = path.join(fs.realpathSync(os.tmpdir()), 'zerogen-hosts');

export const APP_PACKAGES = {
  '@rocicorp/zero': '1.11.3',
  'drizzle-orm': '0.45.4',
  postgres: '3.4.7',
  valibot: '1.6.0',
};

// EreoJS wants React 18 and One wants React 19, so they cannot share an install.
const PACKAGES = {
  servers: {
    '@ereo/router': '0.2.43',
    '@ereo/server': '0.2.43',
    '@hono/node-server': '2.1.13',
    '@raven-js/wings': '0.4.48',
    '@types/node': '24.19.5',
    bun: '1.5.0',
    hono: '5.0.3',
    pnpm: '12.29.0',
    react: '18.3.1',
    'react-dom': '18.3.1',
    tsx: '4.21.0',
  },
  one: {
    '@react-navigation/native': '7.3.16',
    '@types/node': '24.19.5',
    '@types/react': '19.3.4',
    one: '1.27.1',
    react: '19.2.3',
    'react-dom': '19.2.3',
    'react-native': '0.86.2',
    'react-native-safe-area-context': '5.7.0',
    'react-native-screens': '4.26.0',
    'react-native-web': '0.21.2',
    vite: '8.4.4',
  },
};

// One's peers for native apps ask for versions of React Native that exclude each other.
const FLAGS = { servers: '', one: '--legacy-peer-deps --ignore-scripts' };

/** No tool reports usage or looks for an update. */
export const QUIET = {
  BUN_ENABLE_CRASH_REPORTING: '0',
  CI: '1',
  DO_NOT_TRACK: '1',
  EXPO_NO_TELEMETRY: '1',
  EXPO_OFFLINE: '1',
  NO_COLOR: '1',
  WRANGLER_SEND_METRICS: 'false',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
  pnpm_config_update_notifier: 'false',
};

const installed = new Set<string>();

/** Installs a set of hosts beside the packed zerogen, and gives the folder. */
export async function install(name: keyof typeof PACKAGES) {
  const root = path.join(installs, name);
  if (installed.has(name)) return root;
  const dependencies = { ...APP_PACKAGES, ...PACKAGES[name], zerogen: `file:${await pack()}` };
  writeFiles(root, { 'package.json': JSON.stringify({ type: 'module', dependencies }) });
  await sh(`npm install --prefer-offline ${FLAGS[name]}`, root);
  installed.add(name);
  return root;
}

let tarball: Promise<string> | undefined;

/** The tarball is named by its content, so that no cache can hand back an older one. */
export function pack() {
  return (tarball ??= (async () => {
    fs.mkdirSync(installs, { recursive: true });
    const { stdout } = await sh(`npm pack --silent --ignore-scripts "${repository}"`, installs);
    const packed = path.join(installs, stdout.trim());
    const hash = createHash('sha256').update(fs.readFileSync(packed)).digest('hex').slice(0, 12);
    const named = path.join(installs, `zerogen-${hash}.tgz`);
    fs.renameSync(packed, named);
    return named;
  })());
}

/** This Node, and the programs of the install, but none of the checkout's. */
export function pathFor(root: string) {
  const machine = process.env.PATH.split(path.delimiter).filter((f) => !f.includes('node_modules'));
  const own = [path.join(root, 'node_modules/.bin'), path.dirname(process.execPath)];
  return [...own, ...machine].join(path.delimiter);
}

/** Runs a command line, which must succeed. */
export async function sh(command: string, cwd: string, env: NodeJS.ProcessEnv = {}) {
  // What `npm run` and Vitest hand down would point a tool back at this checkout, or at test mode.
  const inherited = Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(package|lifecycle|config_(local_)?prefix)|NODE_(ENV|PATH)|VITEST|ZERO_)/.test(name),
  );
  const all = { ...Object.fromEntries(inherited), ...QUIET, PATH: pathFor(cwd), ...env };
  const run = await finished(spawn(command, { cwd, env: all, shell: true }));
  if (run.exitCode !== 0) throw new Error(`${command} failed:\n${run.stdout}\n${run.stderr}`);
  return run;
}

/** Throws with the compiler's errors, if it has any. */
export async function compile(root: string, tsconfig = 'tsconfig.json', compiler = 'typescript') {
  await sh(`node "${repository}/node_modules/${compiler}/bin/tsc" -p ${tsconfig}`, root);
}

export function writeFiles(root: string, files: Record<string, string>) {
  for (const [file, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    fs.writeFileSync(path.join(root, file), text);
  }
}

/** A copy of the tracker's sources, with nothing generated yet. */
export function copyTracker(to: string) {
  fs.rmSync(to, { recursive: true, force: true });
  fs.cpSync(path.join(repository, 'fixtures/tracker'), to, {
    recursive: true,
    filter: (file) => !['generated', 'tests', 'node_modules'].includes(path.basename(file)),
  });
  writeFiles(to, { 'package.json': '{ "name": "tracker", "type": "module" }\n' });
}
