import { existsSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type {
  ImportKind,
  OnResolveArgs,
  OnResolveResult,
  PluginBuild,
  ResolveResult,
} from 'esbuild';
import { ancestors } from '../../../../support/paths.ts';
import { isPackagePath, type PackageManifest, readPackage } from '../../../../support/packages.ts';
import type { TsconfigFile } from '../../../../support/tsconfigFiles.ts';
import { HOST } from '../worker/protocol.ts';
import type { Inputs } from './inputs.ts';
import type { StandIns } from './standIns.ts';
import { aliasTargets } from './tsconfigs.ts';

const OWN_ENTRY = /^(zerogen|drizzle-zero|on-zero)(\/config)?$/;
const DRIZZLE = /^drizzle-orm(\/|$)/;
const DOTENV = /^dotenv(\/config(\.js)?)?$/;
const ROOT_OR_CONFIG = /^(@[^/]+\/)?[^/]+(\/config)?$/;

/** Packages that are slow to load or refuse to, and that a schema needs nothing else from. */
const STAND_INS = new Map([
  ['drizzle-kit', 'exports.defineConfig = (config) => config;'],
  ['server-only', ''],
]);

export const ASKING_ESBUILD = Symbol('asking esbuild');

type Resolution = OnResolveResult | 'missing' | undefined;

/** Bundles the user's own files and TypeScript packages, and leaves installed JavaScript to `require`. */
export class Resolver {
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
    const tsconfig = isPath(args.path) ? undefined : this.#inputs.tsconfigs.unseen(args.importer);
    const key = [args.kind, args.resolveDir, args.path, tsconfig?.file].join('\0');
    if (!this.#cache.has(key)) this.#cache.set(key, this.#resolve(args, tsconfig));
    return this.#cache.get(key)!;
  }

  async #resolve(args: OnResolveArgs, unseen: TsconfigFile | undefined): Promise<Resolution> {
    const { path: specifier, importer, resolveDir, kind } = args;
    if (isPath(specifier) && isPlainSource(path.resolve(resolveDir, specifier))) return undefined;
    if (STAND_INS.has(specifier)) return this.#standIns.add(STAND_INS.get(specifier)!);
    if (OWN_ENTRY.test(specifier)) return this.#ownEntry(specifier, resolveDir);
    // Asking esbuild parses Drizzle's package.json of 400 kB anew for each import.
    if (DRIZZLE.test(specifier) && hasDrizzle(resolveDir)) {
      return this.#required(specifier, resolveDir, specifier, kind);
    }

    let aliased = unseen && (await this.#aliased(args, [unseen]));
    let found = aliased ?? (await this.#ask(specifier, args));
    if (found.external && specifier.startsWith('node:') && !isBuiltin(specifier)) return 'missing';
    if (found.external || (!found.path && isBuiltin(specifier))) {
      return this.#required(specifier, resolveDir, specifier, kind);
    }
    if (isPath(specifier)) return found.path ? undefined : 'missing';
    if (!found.path) {
      aliased = await this.#aliased(args, this.#inputs.tsconfigs.of(importer));
      if (!aliased) return this.#byNode(args) ?? 'missing';
      found = aliased;
    }
    const bundled = aliased && { path: aliased.path, suffix: aliased.suffix };
    if (!/\.([cm]?js|node)$/.test(found.path)) return bundled;

    const manifest = manifestOf(found.path);
    if (manifest.name === 'zerogen' && ROOT_OR_CONFIG.test(specifier)) {
      return this.#ownEntry(specifier, resolveDir);
    }
    if (!isPackagePath(found.path)) return bundled;
    if (mayMakeColumns(manifest)) this.#inputs.hasCompiledColumns = true;
    return this.#required(specifier, resolveDir, found.path, kind);
  }

  #ask(specifier: string, { importer, resolveDir, kind }: OnResolveArgs): Promise<ResolveResult> {
    return this.#build.resolve(specifier, {
      importer,
      resolveDir,
      kind,
      pluginData: ASKING_ESBUILD,
    });
  }

  async #aliased(
    args: OnResolveArgs,
    tsconfigs: TsconfigFile[],
  ): Promise<ResolveResult | undefined> {
    for (const tsconfig of tsconfigs) {
      const { baseUrl } = tsconfig.options;
      const targets = aliasTargets(args.path, tsconfig);
      if (baseUrl && !isBuiltin(args.path)) targets.push(path.resolve(baseUrl, args.path));
      for (const target of targets) {
        const found = await this.#ask(target, args);
        if (found.path && !/\.d\.[cm]?ts$/.test(found.path)) return found;
      }
    }
    return undefined;
  }

  /** A custom condition may name a source that was not published. And we have a dotenv to lend. */
  #byNode({ path: specifier, resolveDir, kind }: OnResolveArgs): OnResolveResult | undefined {
    const own = DOTENV.test(specifier) ? [path.dirname(fileURLToPath(import.meta.url))] : [];
    for (const folder of [resolveDir, ...own]) {
      try {
        const file = createRequire(path.join(folder, 'index.js')).resolve(specifier);
        return isPackagePath(file) ? this.#required(specifier, folder, file, kind) : { path: file };
      } catch {
        // Not from here.
      }
    }
    return undefined;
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

function isPath(specifier: string): boolean {
  return specifier.startsWith('.') || path.isAbsolute(specifier);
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
