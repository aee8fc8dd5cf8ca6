import { existsSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { OnResolveArgs, OnResolveResult, PluginBuild, ResolveResult } from 'esbuild';
import { isPackagePath, manifestOf } from '../../../../support/packages.ts';
import type { TsconfigFile } from '../../../../support/tsconfigFiles.ts';
import type { StubModules } from './stubModules.ts';
import type { Installed, Target } from './target.ts';
import { aliasTargets, type Tsconfigs } from './tsconfigs.ts';

const DOTENV = /^dotenv(\/config(\.js)?)?$/;

export const ASKING_ESBUILD = Symbol('asking esbuild');

type Resolution = OnResolveResult | Installed | 'missing' | undefined;

/** Bundles the user's own files and TypeScript packages, and leaves installed JavaScript to Node. */
export class Resolver {
  readonly #cache = new Map<string, Promise<Resolution>>();
  readonly #build: PluginBuild;
  readonly #target: Target;
  readonly #tsconfigs: Tsconfigs;
  readonly #stubs: StubModules;

  constructor(build: PluginBuild, target: Target, tsconfigs: Tsconfigs, stubs: StubModules) {
    this.#build = build;
    this.#target = target;
    this.#tsconfigs = tsconfigs;
    this.#stubs = stubs;
  }

  /** Undefined leaves the import to esbuild, which then also applies the file's tsconfig. */
  async resolve(args: OnResolveArgs): Promise<OnResolveResult | 'missing' | undefined> {
    const tsconfig = isPath(args.path) ? undefined : this.#tsconfigs.unseen(args.importer);
    const key = [args.kind, args.resolveDir, args.path, tsconfig?.file].join('\0');
    if (!this.#cache.has(key)) this.#cache.set(key, this.#resolve(args, tsconfig));
    const found = await this.#cache.get(key);
    if (typeof found !== 'object' || !('folder' in found)) return found;
    const own = this.#target.installed(found, args, this.#stubs);
    return own ?? this.#stubs.required(args, found.folder, found.file);
  }

  async #resolve(args: OnResolveArgs, unseen: TsconfigFile | undefined): Promise<Resolution> {
    const { path: specifier, importer, resolveDir: folder } = args;
    if (isPath(specifier) && isPlainSource(path.resolve(folder, specifier))) return undefined;
    // `server-only` throws when it is loaded outside its framework.
    if (specifier === 'server-only') return this.#stubs.add('');
    const settled = this.#target.intercept(args, this.#stubs);
    if (settled) return settled;

    let aliased = unseen && (await this.#aliased(args, [unseen]));
    let found = aliased ?? (await this.#ask(specifier, args));
    if (found.external && specifier.startsWith('node:') && !isBuiltin(specifier)) return 'missing';
    if (found.external || (!found.path && isBuiltin(specifier))) return { folder, file: specifier };
    if (isPath(specifier)) return found.path ? undefined : 'missing';
    if (!found.path) {
      aliased = await this.#aliased(args, this.#tsconfigs.of(importer));
      if (!aliased) return this.#byNode(args) ?? 'missing';
      found = aliased;
    }
    const bundled = aliased && { path: aliased.path, suffix: aliased.suffix };
    if (!/\.([cm]?js|node)$/.test(found.path)) return bundled;
    // A linked zerogen lies outside node_modules.
    const isInstalled = isPackagePath(found.path) || manifestOf(found.path).name === 'zerogen';
    return isInstalled ? { folder, file: found.path } : bundled;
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

  /**
   * A custom condition may name a source that was not published. A missing dotenv is replaced by
   * ours.
   */
  #byNode({ path: specifier, resolveDir }: OnResolveArgs): Resolution {
    const own = DOTENV.test(specifier) ? [path.dirname(fileURLToPath(import.meta.url))] : [];
    for (const folder of [resolveDir, ...own]) {
      try {
        const file = createRequire(path.join(folder, 'index.js')).resolve(specifier);
        return isPackagePath(file) ? { folder, file } : { path: file };
      } catch {
        // It cannot be resolved from this folder.
      }
    }
    return undefined;
  }
}

function isPath(specifier: string): boolean {
  return specifier.startsWith('.') || path.isAbsolute(specifier);
}

/** Asking esbuild rereads the folder, which adds up in a schema of a thousand files. */
function isPlainSource(target: string): boolean {
  return existsSync(`${target.replace(/\.[jt]s$/, '')}.ts`);
}
