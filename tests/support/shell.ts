import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { finished, repository } from './app.ts';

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

let tarball: Promise<string> | undefined;

/** The tarball is named by its content, so that no cache can hand back an older one. */
export function pack(folder: string) {
  return (tarball ??= (async () => {
    fs.mkdirSync(folder, { recursive: true });
    const { stdout } = await sh(`npm pack --silent --ignore-scripts "${repository}"`, folder);
    const packed = path.join(folder, stdout.trim());
    const hash = createHash('sha256').update(fs.readFileSync(packed)).digest('hex').slice(0, 12);
    const named = path.join(folder, `zerogen-${hash}.tgz`);
    fs.renameSync(packed, named);
    return named;
  })());
}

/** The PATH without the checkout's programs, and so with the machine's own Node. */
export const machinePath = process.env.PATH.split(path.delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(path.delimiter);

/** This Node, and the programs of the install, but none of the checkout's. */
export function pathFor(root: string) {
  const own = [path.join(root, 'node_modules/.bin'), path.dirname(process.execPath)];
  return [...own, machinePath].join(path.delimiter);
}

/** What `npm run` and Vitest hand down would point a tool back at this checkout, or at test mode. */
export function envFor(cwd: string, env: NodeJS.ProcessEnv) {
  const inherited = Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(package|lifecycle|config_(local_)?prefix)|NODE_(ENV|PATH)|VITEST|ZERO_)/.test(name),
  );
  return { ...Object.fromEntries(inherited), ...QUIET, PATH: pathFor(cwd), ...env };
}

/** Runs a command line, which must succeed. */
export async function sh(command: string, cwd: string, env: NodeJS.ProcessEnv = {}) {
  const run = await finished(spawn(command, { cwd, env: envFor(cwd, env), shell: true }));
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
