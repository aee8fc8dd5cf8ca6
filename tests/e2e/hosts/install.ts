import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { repository } from '../../support/app.ts';
import { pack, sh, writeFiles } from '../../support/shell.ts';

/** Outside the checkout, whose packages a host must not find. It is kept for the next run. */
export const installs = path.join(fs.realpathSync(os.tmpdir()), 'zerogen-hosts');

export const APP_PACKAGES = {
  '@rocicorp/zero': '1.11.3',
  'drizzle-orm': '0.45.4',
  postgres: '3.4.7',
  valibot: '1.6.0',
};

// EreoJS wants React 18 and One wants React 19, so they cannot share an install.
export const PACKAGES = {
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
  frameworks: {
    '@tanstack/react-router': '1.171.0',
    '@tanstack/react-start': '1.170.1',
    '@types/node': '24.19.5',
    '@types/react': '19.3.4',
    '@vitejs/plugin-react': '6.3.1',
    'better-auth': '1.7.30',
    concurrently: '9.2.5',
    'drizzle-kit': '0.31.11',
    next: '16.5.2',
    pnpm: '12.29.0',
    react: '19.3.1',
    'react-dom': '19.3.1',
    typescript: '5.9.3',
    vite: '8.4.4',
  },
};

// One's peers for native apps ask for versions of React Native that exclude each other.
const FLAGS = { servers: '', frameworks: '', one: '--legacy-peer-deps --ignore-scripts' };

const installed = new Set<string>();

/** Installs a set of hosts beside the packed zerogen, and gives the folder. */
export async function install(name: keyof typeof PACKAGES) {
  const root = path.join(installs, name);
  if (installed.has(name)) return root;
  const dependencies = {
    ...APP_PACKAGES,
    ...PACKAGES[name],
    zerogen: `file:${await pack(installs)}`,
  };
  writeFiles(root, { 'package.json': JSON.stringify({ type: 'module', dependencies }) });
  await sh(`npm install --prefer-offline ${FLAGS[name]}`, root);
  installed.add(name);
  return root;
}

/** A copy of the tracker's sources, with nothing generated yet. */
export function copyTracker(to: string) {
  fs.rmSync(to, { recursive: true, force: true });
  fs.cpSync(path.join(repository, 'fixtures/tracker'), to, {
    recursive: true,
    filter: (file) =>
      !['generated', 'tests', 'node_modules', '.zerogen'].includes(path.basename(file)),
  });
  writeFiles(to, { 'package.json': '{ "name": "tracker", "type": "module" }\n' });
}
