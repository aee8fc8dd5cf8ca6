import fs from 'node:fs';
import path from 'node:path';
import type { PackageManifest } from '../../support/packages.ts';
import { decodeText } from '../../support/sourceText.ts';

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
