import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pack, sh, writeFiles } from '../../support/shell.ts';

export interface Release {
  zero: string;
  drizzle: string;
}

/** The schema works beside these, and the runtime says that it does not. */
export const OLD: Release[] = [
  { zero: '0.19.2025051702', drizzle: '0.36.1' },
  { zero: '0.20.2025052100', drizzle: '0.45.4' },
  { zero: '0.25.13', drizzle: '1.0.0-beta.1' },
  { zero: '1.4.0', drizzle: '1.0.0-beta.24' },
];

/** Everything works beside these. */
export const SUPPORTED: Release[] = [
  { zero: '1.5.0', drizzle: '1.0.0-beta.21' },
  { zero: '1.8.0', drizzle: '0.45.4' },
  { zero: '1.9.0', drizzle: '1.0.0-rc.3' },
  { zero: '1.11.3', drizzle: '1.0.0-rc.6' },
];

/** Outside the checkout, whose packages must not be found. It is kept for the next run. */
export const installs = path.join(fs.realpathSync(os.tmpdir()), 'zerogen-versions');

export async function writeManifest(root: string, others: Record<string, string>) {
  const dependencies = { ...others, zerogen: `file:${await pack(installs)}` };
  writeFiles(root, { 'package.json': JSON.stringify({ type: 'module', dependencies }) });
}

/** Installs the packed package beside a release, and gives the folder. */
export async function install(release: Release) {
  const { zero, drizzle } = release;
  const root = path.join(installs, zero);
  const kit = SUPPORTED.includes(release) && {
    'drizzle-kit': drizzle.startsWith('0.') ? '0.31.11' : drizzle,
  };
  const others = { react: '19.3.1', valibot: '1.6.0', ...kit };
  await writeManifest(root, { '@rocicorp/zero': zero, 'drizzle-orm': drizzle, ...others });
  // The SQLite addon of zero-cache comes built.
  await sh('npm install --prefer-offline --ignore-scripts', root);
  return root;
}

const compilerOptions = {
  target: 'es2022',
  module: 'esnext',
  moduleResolution: 'bundler',
  types: [],
  strict: true,
  skipLibCheck: true,
  noEmit: true,
};

/** A new app inside an install. */
export function writeApp(installed: string, name: string, files: Record<string, string>) {
  const root = path.join(installed, name);
  fs.rmSync(root, { recursive: true, force: true });
  writeFiles(root, { 'tsconfig.json': JSON.stringify({ compilerOptions }), ...files });
  return root;
}

export function run(command: string, root: string) {
  return sh(`node ../node_modules/zerogen/bin/${command.replace(' ', '.js ')}`, root);
}
