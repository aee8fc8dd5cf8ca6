import fs from 'node:fs';
import path from 'node:path';
import type { GenerateOptions } from '../../generator/config/settings.ts';
import { quote } from '../../support/code.ts';
import { ownFile } from '../../support/ownFiles.ts';
import { isPackagePath, type PackageManifest, readPackage } from '../../support/packages.ts';
import { ancestors, forwardSlashes } from '../../support/paths.ts';
import { readSourceText } from '../../support/sourceText.ts';
import { missingTools } from '../dev/requirements.ts';
import { CONFIG_FILE } from './initFiles.ts';
import { dependsOn, type PackageJson } from './packageJson.ts';
import { nothingToGenerate } from './scripts.ts';
import { NO_NATIVE_LINES } from './serverFile.ts';
import { render } from './templates.ts';

const STARTER = ownFile('templates/starter');

/** What a new repository or `npm init` leaves, none of which makes an app. */
const NO_CODE =
  /^(?:\..*|node_modules|package\.json|.*[-.]lock(?:\.\w+|b)?|(?:readme|licen[cs]e)\b.*|.*\.(?:md|tgz))$/i;

const PNPM_FILE = 'pnpm-workspace.yaml';

const NPM_PLACEHOLDER = /^echo "Error: no test specified"/;

/** Whether there is no app here to set up, and no flag that names one elsewhere. */
export function startsFromNothing(root: string, call: GenerateOptions): boolean {
  const named = [call.dir, call.config, call.schema, call.drizzleKitConfig, call.tsconfig];
  return !named.some(Boolean) && fs.readdirSync(root).every((name) => NO_CODE.test(name));
}

/** A small React app, by path. Its set-up files are those that any other app gets. */
export function starterFiles(root: string): Map<string, string> {
  const imports = {
    coreImport: quote('zerogen/core'),
    reactImport: quote('zerogen/react'),
    serverImport: quote('zerogen/server'),
    clientOptionsImport: quote('./generated/client'),
    serverOptionsImport: quote('./generated/server'),
  };
  const setUp = ['auth.ts', 'client.ts', 'server.ts'].map((name): [string, string] => [
    `src/data/${name}`,
    render(name, { ...imports, ...NO_NATIVE_LINES }),
  ]);
  // A second such file would take the app out of the workspace that it is in.
  const isInWorkspace = ancestors(path.dirname(root)).some((it) =>
    fs.existsSync(path.join(it, PNPM_FILE)),
  );
  const leftOut = ['package.json', ...(isInWorkspace ? [PNPM_FILE] : [])];
  const own = fs
    .readdirSync(STARTER, { recursive: true, encoding: 'utf8' })
    .filter((name) => !leftOut.includes(name) && fs.statSync(path.join(STARTER, name)).isFile())
    .map((name): [string, string] => [
      // npm does not pack a .gitignore, and tools would obey the other dot files here.
      forwardSlashes(name).replace(/^_/, '.'),
      readSourceText(path.join(STARTER, name)),
    ]);
  return new Map([...own, ...setUp].sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** The starter's package.json, with what `dev` lacks on this machine. What it had is kept. */
export async function starterManifest(
  root: string,
  packageJson: PackageJson,
): Promise<PackageManifest> {
  const own = packageJson.manifest;
  const starter = readPackage(STARTER)!;
  const tools = Object.fromEntries((await missingTools(root)).map((it) => it.split('@')));
  const lacking = (wanted: object): object =>
    Object.fromEntries(Object.entries(wanted).filter(([name]) => !dependsOn(packageJson, name)));
  const scripts = Object.entries(own.scripts ?? {}).filter(([, it]) => !NPM_PLACEHOLDER.test(it));
  const devPackage = own.devDependencies?.zerogen && 'zerogen';
  const postinstall = `${nothingToGenerate(['src/data', CONFIG_FILE], devPackage)} || zerogen generate`;
  return {
    ...starter,
    ...own,
    type: 'module',
    scripts: { ...starter.scripts, postinstall, ...Object.fromEntries(scripts) },
    dependencies: {
      ...own.dependencies,
      ...lacking({ ...starter.dependencies, zerogen: ownSpecifier(root) }),
    },
    devDependencies: {
      ...own.devDependencies,
      ...lacking({ ...starter.devDependencies, ...tools }),
    },
  };
}

/** How an app gets this very copy, which npx may have taken from a tarball or from git. */
function ownSpecifier(root: string): string {
  const folder = path.resolve(ownFile(''));
  const local = (target: string): string => `file:${forwardSlashes(path.relative(root, target))}`;
  if (!isPackagePath(folder)) return local(folder);
  const installer = path.resolve(folder, '../..');
  const given = readPackage(installer)?.dependencies?.[path.basename(folder)];
  if (given?.startsWith('file:')) return local(path.resolve(installer, given.slice(5)));
  return given && /[:/]/.test(given) ? given : `^${readPackage(folder)!.version}`;
}
