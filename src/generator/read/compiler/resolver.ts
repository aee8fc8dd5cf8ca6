import { isBuiltin } from 'node:module';
import path from 'node:path';
import { isPackagePath, packageOf } from '../../../support/packages.ts';
import { ancestors, forwardSlashes } from '../../../support/paths.ts';
import { asIfInstalled } from './packageFolders.ts';
import { prunedFileOf } from './prunedFile.ts';
import { ts } from './ts.ts';
import type { Tsconfig } from './tsconfig.ts';

type Resolution = ts.ResolvedModuleWithFailedLookupLocations;

const UNRESOLVED: Resolution = { resolvedModule: undefined };

/** Where the relative imports of packages' files lead. That changes only when the files do. */
export type PackageResolutions = WeakMap<object, Map<string, Resolution>>;

/** Asked for each import that leads into a package, with the file that it leads to. */
export type SkipPackages = (name: string, specifier: ts.Node, file: string) => boolean;

export interface Resolver {
  resolve(literal: ts.StringLiteralLike, source: ts.SourceFile): Resolution;
  cache: ts.ModuleResolutionCache;
}

/** The app's imports are resolved anew for each program: a new file can change where they lead. */
export function createResolver(
  host: ts.CompilerHost,
  { options, optionsFor, sourceOf }: Tsconfig,
  kept: PackageResolutions,
  skipPackages?: SkipPackages,
): Resolver {
  const cache = ts.createModuleResolutionCache(host.getCurrentDirectory(), (it) => it, options);
  const inFolders = new Map<string, Resolution>();

  function lookUp(literal: ts.StringLiteralLike, source: ts.SourceFile): Resolution {
    const { text } = literal;
    const { fileName } = source;
    const mode = ts.getModeForUsageLocation(source, literal, options);
    const attempt = (
      using: ts.CompilerOptions,
      from = { importer: fileName, host: host as ts.ModuleResolutionHost },
    ): Resolution => {
      const shared = using === options && from.host === host ? cache : undefined;
      return ts.resolveModuleName(text, from.importer, using, from.host, shared, undefined, mode);
    };
    if (text.startsWith('.')) return attempt(options);

    const own = isPackagePath(fileName) ? undefined : optionsFor(fileName);
    const aliased = own && attempt(own);
    if (aliased && hasTypes(aliased)) return aliased;
    let found = attempt(options);
    if (hasTypes(found) || isBuiltin(text)) return found;
    const installed = asIfInstalled(fileName, host);
    if (installed) found = attempt(own ?? options, installed);
    if (hasTypes(found)) return found;
    // Under `moduleResolution: node`, types are found that a package's `exports` leave out.
    const fallback = attempt({ ...options, resolvePackageJsonExports: false }, installed);
    return hasTypes(fallback) ? fallback : (unbuilt(found) ?? found);
  }

  /** As an editor does, reads a referenced project's source in place of what it has not yet built. */
  function unbuilt(found: Resolution): Resolution | undefined {
    const { failedLookupLocations = [] } = found as { failedLookupLocations?: string[] };
    for (const file of failedLookupLocations.filter((it) => /\.d\.[cm]?ts$/.test(it))) {
      const folder = ancestors(path.dirname(file)).find((it) => ts.sys.directoryExists(it))!;
      const source = sourceOf(
        forwardSlashes(path.join(ts.sys.realpath!(folder), path.relative(folder, file))),
      );
      if (!source) continue;
      const isExternalLibraryImport = isPackagePath(file);
      return {
        resolvedModule: {
          resolvedFileName: source,
          extension: path.extname(source),
          isExternalLibraryImport,
        },
      };
    }
    return undefined;
  }

  /** The files of a package's folder import much the same, and the compiler's own cache is slow. */
  function lookUpOnce(literal: ts.StringLiteralLike, source: ts.SourceFile): Resolution {
    const mode = ts.getModeForUsageLocation(source, literal, options);
    const key = `${mode} ${path.dirname(source.fileName)} ${literal.text}`;
    if (!inFolders.has(key)) inFolders.set(key, lookUp(literal, source));
    return inFolders.get(key)!;
  }

  function resolve(literal: ts.StringLiteralLike, source: ts.SourceFile): Resolution {
    const { text } = literal;
    if (text.startsWith('.') && isPackagePath(source.fileName)) {
      const file = prunedFileOf(source) ?? source;
      const known = kept.get(file) ?? new Map<string, Resolution>();
      if (!known.get(text)?.resolvedModule) {
        kept.set(file, known.set(text, lookUpOnce(literal, source)));
      }
      return known.get(text)!;
    }
    const found = lookUp(literal, source);
    const { isExternalLibraryImport, resolvedFileName = '' } = found.resolvedModule ?? {};
    const isPackage = isExternalLibraryImport && !/^[./#]/.test(text);
    return isPackage && skipPackages?.(packageOf(text), literal, resolvedFileName)
      ? UNRESOLVED
      : found;
  }

  return { resolve, cache };
}

function hasTypes({ resolvedModule }: Resolution): boolean {
  if (!resolvedModule) return false;
  return !resolvedModule.isExternalLibraryImport || !/^\.[cm]?js$/.test(resolvedModule.extension);
}
