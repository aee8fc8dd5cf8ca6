import fs from 'node:fs';
import path from 'node:path';
import { ancestors } from '../../support/paths.ts';
import type { PackageManifest } from '../../support/packages.ts';
import { decodeText } from '../../support/sourceText.ts';

const LOCK_FILES = {
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'bun.lock': 'bun',
  'bun.lockb': 'bun',
  'package-lock.json': 'npm',
} as const;

export type PackageManager = (typeof LOCK_FILES)[keyof typeof LOCK_FILES];

export interface PackageJson {
  manifest: PackageManifest;
  /** The file as it is on disk, whose style an edit keeps. */
  original: string;
}

/** Throws when the file is missing or is not JSON. */
export function readPackageJson(root: string): PackageJson {
  const bytes = fs.readFileSync(path.join(root, 'package.json'));
  return { manifest: { ...JSON.parse(decodeText(bytes)) }, original: bytes.toString() };
}

export function dependsOn({ manifest }: PackageJson, name: string): boolean {
  return Object.hasOwn({ ...manifest.dependencies, ...manifest.devDependencies }, name);
}

export function findPackageManager(root: string, { manifest }: PackageJson): PackageManager {
  const named = (text = ''): PackageManager | undefined =>
    Object.values(LOCK_FILES).find((name) => text.startsWith(name));
  const [locked] = ancestors(root).flatMap((folder) =>
    Object.entries(LOCK_FILES).filter(([file]) => fs.existsSync(path.join(folder, file))),
  );
  return (
    named(manifest.packageManager) ??
    locked?.[1] ??
    named(process.env.npm_config_user_agent) ??
    'npm'
  );
}

/** The file's text with the scripts that it lacks, or undefined when it has them all. */
export function withScripts(
  { manifest, original }: PackageJson,
  wanted: Record<string, string>,
): string | undefined {
  if (Object.keys(wanted).every((name) => manifest.scripts?.[name] !== undefined)) return undefined;
  const scripts = { ...manifest.scripts, ...wanted, ...manifest.scripts };
  return printManifest({ ...manifest, scripts }, original);
}

/** With the indentation and the line ends of the original. */
export function printManifest(manifest: PackageManifest, original: string): string {
  const indent = /^[ \t]+(?=")/m.exec(original)?.[0] ?? 2;
  const text = `${JSON.stringify(manifest, null, indent)}\n`;
  return original.includes('\r\n') ? text.replaceAll('\n', '\r\n') : text;
}
