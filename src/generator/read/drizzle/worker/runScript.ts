import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInThisContext } from 'node:vm';
import * as configHelpers from '../../../config/index.ts';
import type { ExportPath } from '../schema/description.ts';
import { BUNDLE_NAME, HOST, HOST_MODULE, LoadError, type Script } from './protocol.ts';
import { hostModule, known, UNKNOWN, unusable } from './standIns.ts';

/** An object of the user's, and how to reach it in the source. */
export interface Exported {
  path: ExportPath;
  value: Record<string | symbol, unknown>;
}

/** What a bundle calls. */
class Host {
  modules: Exported['value'][] = [];
  /** The package that `require` last refused for its top-level await. */
  asyncPackage: string | undefined;
  readonly imported = new Map<string, unknown>();
  readonly hostModule = hostModule;
  readonly unknown = UNKNOWN;
  readonly known = known;

  /** `require` loads Drizzle seven times faster than `import` does. */
  require(specifier: string, importer: string, resolved: string): unknown {
    const require = createRequire(importer);
    let file = resolved;
    try {
      file = require.resolve(specifier);
    } catch {
      // It has only an `import` condition, or a tsconfig path led to it.
    }
    try {
      return this.imported.get(file) ?? require(file);
    } catch (error) {
      if (/top-level await|async module/i.test(String(error))) this.asyncPackage = file;
      if (!lacksHostModule(error)) throw error;
      throw new LoadError((error as Error).message, { hostBound: specifier });
    }
  }

  /**
   * This package's root would load React and Zero. So it holds only the config helpers, and its
   * prototype, which a bundle's imports keep, loads any other name when that is used.
   */
  ownEntry(specifier: string, importer: string): object {
    const require = createRequire(importer);
    const get = (target: object, name: string | symbol): unknown => {
      const isProbe = typeof name === 'symbol' || name === '__esModule' || name === 'then';
      if (isProbe || name in target || specifier.endsWith('/config')) {
        return Reflect.get(target, name);
      }
      const value = require(`${specifier}/core`)[name] ?? require(specifier)[name];
      if (value !== undefined) return value;
      throw new Error(
        `'${specifier}' is zerogen, which has no \`${name}\`. A config uses \`defineConfig\` or \`drizzleZeroConfig\`.`,
      );
    };
    return Object.assign(Object.create(new Proxy({}, { get })), configHelpers);
  }

  importMeta(filename: string): object {
    const require = createRequire(filename);
    const dirname = path.dirname(filename);
    const url = pathToFileURL(filename).href;
    const resolve = (specifier: string): string =>
      (specifier.startsWith('.')
        ? new URL(specifier, url)
        : pathToFileURL(require.resolve(specifier))
      ).href;
    const glob = (): object => this.ofVite('import.meta.glob');
    return { url, filename, dirname, dir: dirname, env: process.env, resolve, glob };
  }

  ofVite(name: string): object {
    return unusable(`the result of \`${name}\``, 'only Vite can work out');
  }
}

function lacksHostModule(error: unknown): boolean {
  const { code = '', message = '' } = Object(error);
  const missing = /^Cannot find (?:module|package) '(.*?)'/.exec(message)?.[1] ?? '';
  return (
    /^ERR_(UNSUPPORTED_ESM_URL_SCHEME|UNKNOWN_BUILTIN_MODULE)$/.test(code) ||
    HOST_MODULE.test(missing)
  );
}

/** Runs a bundle, and gives the exports of its entries. */
export async function runScript({ code, entries }: Script): Promise<Exported[]> {
  const run = runInThisContext(`(async (${HOST}, require) => {'use strict';${code}\n})`, {
    filename: BUNDLE_NAME,
  });
  const host = new Host();
  for (;;) {
    try {
      await run(host, createRequire(entries[0]!));
      return entries.map((file, at) => ({ path: { file, names: [] }, value: host.modules[at]! }));
    } catch (error) {
      const file = host.asyncPackage;
      if (file === undefined || host.imported.has(file)) throw error;
      host.imported.set(file, { __esModule: true, ...(await import(pathToFileURL(file).href)) });
    }
  }
}

/** The properties that hold objects. One that throws when read holds nothing of ours. */
export function members({ path: { file, names }, value }: Exported): [string, Exported][] {
  return Object.keys(value).flatMap((name): [string, Exported][] => {
    try {
      const member = value[name];
      if (typeof member !== 'object' || member === null) return [];
      return [[name, { path: { file, names: [...names, name] }, value: member as never }]];
    } catch {
      return [];
    }
  });
}
