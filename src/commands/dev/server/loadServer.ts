import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { UNCHECKED } from '../../../runtime/core/mutations/transaction.ts';
import type { Untyped } from '../../../runtime/zero/untyped.ts';
import { type AppModule, type AppOptions, MAKE_SERVER } from './appModule.ts';
import { guardSockets } from './guardSockets.ts';

export interface LoadedApp extends Pick<AppModule, 'users' | 'testOptions' | 'seed'> {
  /** As the app gave them. Its `database` may be production's. */
  options: AppOptions;
  /** Makes this the server that the app's own code got from `createZeroServer`. */
  useServer(server: object): void;
}

/** Options that both endpoints use. If only one server file sets one, `dev` would serve it wrongly. */
const SHARED_OPTIONS = ['schema', 'policies', 'getContext', 'getUserID', 'defaultAllowAdminRole'];

/** Runs the app's bundle, once in a process or a thread, and gives the options of its server. */
export async function loadServer(bundle: string, databaseURL: string): Promise<LoadedApp> {
  guardSockets(databaseURL, readFileSync(bundle, 'utf8'));
  const given: AppOptions[] = [];
  let server: object | undefined;
  Reflect.set(globalThis, MAKE_SERVER, (options: AppOptions): unknown => {
    given.push(options);
    return forwardTo(() => server);
  });
  const { serverFiles, serverOptions, ...rest }: AppModule = await import(
    pathToFileURL(bundle).href
  );
  if (serverFiles && given.length < Object.keys(serverFiles).length) {
    for (const exports of Object.values(serverFiles)) await factoryIn(exports)?.(databaseURL);
  }
  const options = serverOptions ?? merge(given, Object.keys(serverFiles!).join(' and '));
  const useServer: LoadedApp['useServer'] = (it) => {
    server = it;
  };
  return { ...rest, options, useServer };
}

/** The exported function that makes the server, such as the `createServer` that `init` writes. */
function factoryIn(exports: Record<string, unknown>): Untyped {
  const makers = Object.entries(exports).filter(
    ([name, value]) =>
      /server|^default$/i.test(name) &&
      typeof value === 'function' &&
      String(value).includes('createZeroServer'),
  );
  return exports.createServer ?? makers[0]?.[1];
}

function merge(all: AppOptions[], files: string): AppOptions {
  if (all.length === 0) {
    throw new Error(
      `${files} made no server. It must call \`createZeroServer\` as it loads, or in an exported \`createServer(database)\`.`,
    );
  }
  const isSame = (a: unknown, b: unknown): boolean =>
    typeof a === 'function' ? String(a) === String(b) : isDeepStrictEqual(a, b);
  return all.reduce((merged: Untyped, next: Untyped) => {
    const inBoth = Object.keys(next).filter((key) => key in merged && key !== 'database');
    const differs = [...SHARED_OPTIONS, ...inBoth].find((key) => !isSame(merged[key], next[key]));
    if (differs) {
      throw new Error(`\`dev\` runs one server, and those of ${files} differ in \`${differs}\`.`);
    }
    // Only mutators can tell one database adapter from another.
    return merged.mutators ? { ...next, ...merged } : { ...merged, ...next };
  });
}

/** A proxy for the server, which is created only after the app has loaded. Its methods are async. */
function forwardTo(current: () => object | undefined, path: string[] = []): unknown {
  return new Proxy(() => {}, {
    get: (target, key) => {
      if (key === UNCHECKED && path.length === 0) {
        return forwardTo(() => (current() as Untyped)?.[key]);
      }
      if (typeof key === 'symbol' || key === 'then') return undefined;
      // Only `mutate` has members of its own. The other methods have those of any function.
      if (path.length > 0 && path[0] !== 'mutate') return Reflect.get(target, key);
      return forwardTo(current, [...path, key]);
    },
    async apply(_, __, args) {
      const server = current();
      if (!server) {
        throw new Error(
          `The server's \`${path.join('.')}\` is called as the app loads, when the tables may not be there yet. Call it from the file that starts your API.`,
        );
      }
      return path.reduce((owner: Untyped, key) => owner[key], server)(...args);
    },
  });
}
