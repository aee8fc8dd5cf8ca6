import { isBuiltin } from 'node:module';
import { isPackagePath, packageOf } from '../../../support/packages.ts';
import { ts } from './ts.ts';

type Resolution = ts.ResolvedModuleWithFailedLookupLocations;

const UNRESOLVED: Resolution = { resolvedModule: undefined };

/** Where the relative imports of packages' files lead. That changes only when the files do. */
export type PackageResolutions = WeakMap<ts.SourceFile, Map<string, Resolution>>;

export interface Resolver {
  resolve(literal: ts.StringLiteralLike, source: ts.SourceFile): Resolution;
  cache: ts.ModuleResolutionCache;
}

/** The app's imports are resolved anew for each program: a new file can change where they lead. */
export function createResolver(
  host: ts.CompilerHost,
  options: ts.CompilerOptions,
  kept: PackageResolutions,
  skipPackages?: (name: string) => boolean,
): Resolver {
  const cache = ts.createModuleResolutionCache(host.getCurrentDirectory(), (it) => it, options);

  function lookUp(literal: ts.StringLiteralLike, source: ts.SourceFile): Resolution {
    const { text } = literal;
    const mode = ts.getModeForUsageLocation(source, literal, options);
    const found = ts.resolveModuleName(
      text,
      source.fileName,
      options,
      host,
      cache,
      undefined,
      mode,
    );
    if (hasTypes(found) || text.startsWith('.') || isBuiltin(text)) return found;
    // Under `moduleResolution: node`, types are found that a package's `exports` leave out.
    const legacy = { ...options, resolvePackageJsonExports: false };
    const fallback = ts.resolveModuleName(text, source.fileName, legacy, host);
    return hasTypes(fallback) ? fallback : found;
  }

  function resolve(literal: ts.StringLiteralLike, source: ts.SourceFile): Resolution {
    const { text } = literal;
    if (text.startsWith('.') && isPackagePath(source.fileName)) {
      const known = kept.get(source) ?? new Map<string, Resolution>();
      if (!known.get(text)?.resolvedModule) {
        kept.set(source, known.set(text, lookUp(literal, source)));
      }
      return known.get(text)!;
    }
    const found = lookUp(literal, source);
    const isPackage = found.resolvedModule?.isExternalLibraryImport && !/^[./#]/.test(text);
    return isPackage && skipPackages?.(packageOf(text)) ? UNRESOLVED : found;
  }

  return { resolve, cache };
}

function hasTypes({ resolvedModule }: Resolution): boolean {
  if (!resolvedModule) return false;
  return !resolvedModule.isExternalLibraryImport || !/^\.[cm]?js$/.test(resolvedModule.extension);
}
