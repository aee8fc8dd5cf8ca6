import { existsSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import type { ImportKind, OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from 'esbuild';
import { ancestors } from '../../../../support/paths.ts';
import { isPackagePath, type PackageManifest, readPackage } from '../../../../support/packages.ts';
import { HOST } from '../worker/protocol.ts';
import type { Inputs } from './inputs.ts';
import { StandIns } from './standIns.ts';
import { resolveWithTsconfigs } from './tsconfigs.ts';

export interface MissingImport {
  specifier: string;
  importer: string;
}

const OWN_ENTRY = /^(zerogen|drizzle-zero|on-zero)(\/config)?$/;
const DRIZZLE = /^drizzle-orm(\/|$)/;
const ROOT_OR_CONFIG = /^(@[^/]+\/)?[^/]+(\/config)?$/;

/** Packages that are slow to load or refuse to, and that a schema needs nothing else from. */
const STAND_INS = new Map([
  ['drizzle-kit', 'exports.defineConfig = (config) => config;'],
  ['server-only', ''],
]);

const ASKING_ESBUILD = Symbol('asking esbuild');

/**
 * Bundles the user's own files and TypeScript packages, and leaves installed JavaScript to
 * `require`. `missing` gets each static import that has no file, by the name of its stand-in.
 */
export function importsPlugin(inputs: Inputs, missing: Map<string, MissingImport>): Plugin {
  return {
    name: 'imports',
    setup(build): void {
      const standIns = new StandIns(build);
      const resolver = new Resolver(build, inputs, standIns);
      build.onResolve({ filter: /./, namespace: 'file' }, async (args) => {
        if (args.pluginData === ASKING_ESBUILD) return undefined;
        const result = await resolver.resolve(args);
        if (result !== 'missing') return result;

        const { path: specifier, importer, kind } = args;
        const message = JSON.stringify(`Cannot find '${specifier}'.`);
        // As CommonJS, it may export any name. The number tells it from another file's import.
        const standIn = standIns.add(
          `module.exports = ${missing.size}; throw new Error(${message});`,
        );
        if (kind === 'import-statement') missing.set(standIn.path, { specifier, importer });
        // An import of only types, from a file not generated yet, then drops out of the bundle.
        return { ...standIn, sideEffects: false };
      });
    },
  };
}

type Resolution = OnResolveResult | 'missing' | undefined;

class Resolver {
  readonly #cache = new Map<string, Promise<Resolution>>();
  readonly #build: PluginBuild;
  readonly #inputs: Inputs;
  readonly #standIns: StandIns;

  constructor(build: PluginBuild, inputs: Inputs, standIns: StandIns) {
    this.#build = build;
    this.#inputs = inputs;
    this.#standIns = standIns;
  }

  /** Undefined leaves the import to esbuild, which then also applies the file's tsconfig. */
  resolve(args: OnResolveArgs): Promise<Resolution> {
    const key = [args.kind, args.resolveDir, args.path].join('\0');
    if (!this.#cache.has(key)) this.#cache.set(key, this.#resolve(args));
    return this.#cache.get(key)!;
  }

  async #resolve({
    path: specifier,
    importer,
    resolveDir,
    kind,
  }: OnResolveArgs): Promise<Resolution> {
    const isPath = specifier.startsWith('.') || path.isAbsolute(specifier);
    if (isPath && isPlainSource(path.resolve(resolveDir, specifier))) return undefined;
    if (STAND_INS.has(specifier)) return this.#standIns.add(STAND_INS.get(specifier)!);
    if (OWN_ENTRY.test(specifier)) return this.#ownEntry(specifier, resolveDir);
    // Asking esbuild parses Drizzle's package.json of 400 kB anew for each import.
    if (DRIZZLE.test(specifier) && hasDrizzle(resolveDir)) {
      return this.#required(specifier, resolveDir, specifier, kind);
    }

    const pluginData = ASKING_ESBUILD;
    const found = await this.#build.resolve(specifier, { importer, resolveDir, kind, pluginData });
    if (found.external || (!found.path && isBuiltin(specifier))) {
      return this.#required(specifier, resolveDir, specifier, kind);
    }
    if (!found.path) {
      const file = isPath
        ? undefined
        : await resolveWithTsconfigs(specifier, importer, this.#inputs);
      return file === undefined ? 'missing' : { path: file };
    }
    if (isPath || !/\.([cm]?js|node)$/.test(found.path)) return undefined;

    const manifest = manifestOf(found.path);
    if (manifest.name === 'zerogen' && ROOT_OR_CONFIG.test(specifier)) {
      return this.#ownEntry(specifier, resolveDir);
    }
    if (!isPackagePath(found.path)) return undefined;
    if (mayMakeColumns(manifest)) this.#inputs.hasCompiledColumns = true;
    return this.#required(specifier, resolveDir, found.path, kind);
  }

  #required(specifier: string, folder: string, file: string, kind: ImportKind): OnResolveResult {
    const call = [specifier, path.join(folder, 'index.js'), file]
      .map((text) => JSON.stringify(text))
      .join(', ');
    return this.#standIns.of(`${HOST}.require(${call})`, kind);
  }

  #ownEntry(specifier: string, folder: string): OnResolveResult {
    this.#inputs.helperSpecifiers.add(specifier);
    const call = [specifier, path.join(folder, 'index.js')].map((text) => JSON.stringify(text));
    return this.#standIns.add(`module.exports = ${HOST}.ownEntry(${call.join(', ')});`);
  }
}

/** Asking esbuild rereads the folder, which adds up in a schema of a thousand files. */
function isPlainSource(target: string): boolean {
  return existsSync(`${target.replace(/\.[jt]s$/, '')}.ts`);
}

function hasDrizzle(folder: string): boolean {
  return ancestors(folder).some((above) =>
    existsSync(path.join(above, 'node_modules/drizzle-orm')),
  );
}

/** The package.json of the package that holds a file. One without a name only sets `type`. */
function manifestOf(file: string): PackageManifest {
  for (const folder of ancestors(path.dirname(file))) {
    const manifest = readPackage(folder);
    if (manifest?.name) return manifest;
  }
  return {};
}

/** These depend on Drizzle, and make no columns. */
const NO_COLUMNS = /^(drizzle-(orm|zod|valibot|typebox|arktype|seed|kit)|@rocicorp\/zero)$/;

function mayMakeColumns({ name = '', dependencies, peerDependencies }: PackageManifest): boolean {
  return 'drizzle-orm' in { ...dependencies, ...peerDependencies } && !NO_COLUMNS.test(name);
}
