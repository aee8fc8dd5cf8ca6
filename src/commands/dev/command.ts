import path from 'node:path';
import { ancestors } from '../../support/paths.ts';
import { databaseEnv } from './base/environment.ts';
import type { DevURLs } from './base/events.ts';
import { Problem } from './base/problem.ts';
import type { Workspace } from './base/workspace.ts';
import { type Server, supervise } from './processes/server.ts';

/** Each framework shows its browser code only the variables with its own prefix. */
const PREFIXES = ['', 'VITE_', 'NEXT_PUBLIC_', 'PUBLIC_', 'EXPO_PUBLIC_'];

/** Runs the app's own dev server, with the URLs in its environment. */
export function startCommand(
  { root, print }: Workspace,
  [command, ...args]: string[],
  urls: DevURLs,
  hasColors: boolean,
): Server {
  const bins = ancestors(root).map((folder) => path.join(folder, 'node_modules/.bin'));
  const pathName = Object.keys(process.env).find((name) => /^path$/i.test(name)) ?? 'PATH';
  const env: NodeJS.ProcessEnv = {
    // Its output is piped, or it would clear our URLs off the screen.
    ...(hasColors && { FORCE_COLOR: '1' }),
    ...process.env,
    ...databaseEnv(urls.databaseURL),
    [pathName]: [...bins, process.env[pathName] ?? []].flat().join(path.delimiter),
  };
  for (const prefix of PREFIXES) {
    env[`${prefix}ZERO_CACHE_URL`] = urls.cacheURL;
    env[`${prefix}ZERO_API_URL`] = urls.apiURL;
  }
  const server = { command: command!, args, folder: root, remove: [], isGroup: true };
  return supervise({ ...server, stopSignal: 'SIGTERM' }, env, print);
}

export function commandProblem(command: string, log: string): Problem | undefined {
  if (log.trim() !== `spawn ${command} ENOENT`) return undefined;
  return new Problem({
    code: 'no-command',
    message: `There is no program \`${command}\`.`,
    fix: 'Install it, or correct what follows `--`. It takes words, and no shell reads them.',
  });
}
