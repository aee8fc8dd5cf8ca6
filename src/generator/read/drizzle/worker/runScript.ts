import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { runInThisContext } from 'node:vm';
import * as configHelpers from '../../../config/index.ts';
import type { ExportPath } from '../schema/description.ts';
import { Host } from './host.ts';
import { limited } from './limitedColumns.ts';
import { BUNDLE_NAME, HOST, type Script } from './protocol.ts';
import { known, UNKNOWN } from './stubs.ts';

/** An object of the user's, and how to reach it in the source. */
export interface Exported {
  path: ExportPath;
  value: Record<string | symbol, unknown>;
}

class SandboxHost extends Host {
  modules: Exported['value'][] = [];
  readonly unknown = UNKNOWN;
  readonly known = known;
  readonly limited = limited;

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
      const instead =
        name === 'createZeroSchema'
          ? 'Export `drizzleZeroConfig(...)` from drizzle-zero.config.ts with the same arguments, less `version`, and import `schema` from the generated file.'
          : 'A config uses `defineConfig` or `drizzleZeroConfig`.';
      throw new Error(`'${specifier}' is zerogen, which has no \`${name}\`. ${instead}`);
    };
    return Object.assign(Object.create(new Proxy({}, { get })), configHelpers);
  }
}

/** Runs a bundle, and gives the exports of its entries. */
export async function runScript({ code, entries }: Script): Promise<Exported[]> {
  const run = runInThisContext(`(async (${HOST}, require) => {'use strict';${code}\n})`, {
    filename: BUNDLE_NAME,
  });
  const host = new SandboxHost();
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
