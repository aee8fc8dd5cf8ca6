import { existsSync } from 'node:fs';
import path from 'node:path';
import type { OnResolveArgs, OnResolveResult } from 'esbuild';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { docLimits } from '../../../../model/limits.ts';
import { manifestOf, type PackageManifest } from '../../../../support/packages.ts';
import { ancestors } from '../../../../support/paths.ts';
import { oversizeError } from '../../../../support/sourceText.ts';
import { build } from '../bundler/build.ts';
import type { StubModules } from '../bundler/stubModules.ts';
import type { Target } from '../bundler/target.ts';
import { BUNDLE_NAME, HOST, type Script } from '../worker/protocol.ts';
import type { Inputs } from './inputs.ts';
import { numberTypeCalls, passTypeCallNumbers, withoutTypeCallNumbers } from './typeCalls.ts';

const OWN_ENTRY = /^(zerogen|drizzle-zero|on-zero)(\/config)?$/;
const DRIZZLE = /^drizzle-orm(\/|$)/;
const ROOT_OR_CONFIG = /^(@[^/]+\/)?[^/]+(\/config)?$/;

/** These depend on Drizzle, and make no columns. */
const NO_COLUMNS = /^(drizzle-(orm|zod|valibot|typebox|arktype|seed|kit)|@rocicorp\/zero)$/;

export interface Bundle {
  script: Script;
  /** Its sources are relative to the root. */
  sourceMap(): string;
}

/** Makes a script for the sandbox. No import or export is left in it. */
export async function bundle(
  entries: string[],
  inputs: Inputs,
  { isKitConfig }: { isKitConfig: boolean },
): Promise<Bundle | Diagnostic[]> {
  const imports = entries.map((file, at) => `import * as m${at} from ${JSON.stringify(file)};`);
  const target: Target = {
    lines: [...imports, `${HOST}.modules = [${entries.map((_, at) => `m${at}`).join(', ')}];`],
    from: entries[0]!,
    entries,
    esbuild: {
      outfile: BUNDLE_NAME,
      sourcemap: 'external',
      target: 'node20.19',
      supported: { 'dynamic-import': false },
      jsx: 'transform',
    },
    ...packagesOf(inputs),
    refusal: (file) => oversizeError(inputs.root, file),
    async rewrite(file, text) {
      if (/\.\$type\(\)/.test(text)) inputs.hasCompiledColumns = true;
      const numbered = numberTypeCalls(file, text, inputs.typeCalls);
      if (isKitConfig || docLimits(text).length === 0) return numbered;
      // It loads the compiler's parser.
      const { passLimits } = await import('./limitCalls.ts');
      return passLimits(file, numbered, inputs);
    },
    restore: withoutTypeCallNumbers,
    // What we need of it may not depend on what is missing.
    isLenient: isKitConfig,
    failure: {
      code: 'syntax-error',
      fix: 'Correct the file, which has to run for the schema to be read.',
    },
  };
  const built = await build(target, inputs);
  if (Array.isArray(built)) return built;
  return { script: { code: passTypeCallNumbers(built.code), entries }, sourceMap: built.sourceMap };
}

/** A schema needs little of drizzle-kit and of this package, which are slow to load. */
function packagesOf(inputs: Inputs): Pick<Target, 'intercept' | 'installed'> {
  const ownEntry = (args: OnResolveArgs, stubs: StubModules): OnResolveResult => {
    inputs.helperSpecifiers.add(args.path);
    const call = JSON.stringify([args.path, path.join(args.resolveDir, 'index.js')]);
    return stubs.add(`module.exports = ${HOST}.ownEntry(...${call});`);
  };
  return {
    intercept(args, stubs) {
      const { path: specifier, resolveDir: folder } = args;
      if (specifier === 'drizzle-kit') return stubs.add('exports.defineConfig = (it) => it;');
      if (OWN_ENTRY.test(specifier)) return ownEntry(args, stubs);
      // Asking esbuild parses Drizzle's package.json of 400 kB anew for each import.
      const isDrizzle = DRIZZLE.test(specifier) && hasDrizzle(folder);
      return isDrizzle ? stubs.required(args, folder, specifier) : undefined;
    },
    installed({ file }, args, stubs) {
      const manifest = path.isAbsolute(file) ? manifestOf(file) : {};
      const isOwn = manifest.name === 'zerogen' && ROOT_OR_CONFIG.test(args.path);
      if (isOwn) return ownEntry(args, stubs);
      if (mayMakeColumns(manifest)) inputs.hasCompiledColumns = true;
      return undefined;
    },
  };
}

function hasDrizzle(folder: string): boolean {
  return ancestors(folder).some((above) =>
    existsSync(path.join(above, 'node_modules/drizzle-orm')),
  );
}

function mayMakeColumns({ name = '', dependencies, peerDependencies }: PackageManifest): boolean {
  return 'drizzle-orm' in { ...dependencies, ...peerDependencies } && !NO_COLUMNS.test(name);
}
