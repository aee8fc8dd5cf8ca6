import fs from 'node:fs';
import path from 'node:path';
import { readPackage } from './packages.ts';
import { ancestors } from './paths.ts';

const LOCK_FILES = {
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'bun.lock': 'bun',
  'bun.lockb': 'bun',
  'package-lock.json': 'npm',
} as const;

export type PackageManager = (typeof LOCK_FILES)[keyof typeof LOCK_FILES];

export function findPackageManager(root: string): PackageManager {
  const named = (text = ''): PackageManager | undefined =>
    Object.values(LOCK_FILES).find((name) => text.startsWith(name));
  const [locked] = ancestors(root).flatMap((folder) =>
    Object.entries(LOCK_FILES).filter(([file]) => fs.existsSync(path.join(folder, file))),
  );
  return (
    named(readPackage(root)?.packageManager) ??
    locked?.[1] ??
    named(process.env.npm_config_user_agent) ??
    'npm'
  );
}
