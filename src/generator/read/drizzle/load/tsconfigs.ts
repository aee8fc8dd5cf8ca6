import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { ancestors } from '../../../../support/paths.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import { isFile, readSourceText } from '../../../../support/sourceText.ts';
import { logTsconfig, nearestTsconfig } from '../../../../support/tsconfigFiles.ts';
import type { Inputs } from './inputs.ts';

/** A tsconfig in UTF-16, or with nothing but comments: TypeScript reads those, and esbuild does not. */
export function isOnlyForCompiler(file: string): boolean {
  if (!/[jt]sconfig[^\\/]*\.json$/.test(file)) return false;
  const isBlank = !readSourceText(file)
    .replace(/\/\/.*|\/\*[^]*?\*\//g, '')
    .trim();
  return isBlank || readFileSync(file).includes(0);
}

/** Records the files that decide how the imports of the bundled files resolve. */
export function watchResolution({ texts, tsconfig, root, log }: Inputs): void {
  if (tsconfig) logTsconfig(tsconfig, log);
  for (const start of new Set([root, ...[...texts.keys()].map((file) => path.dirname(file))])) {
    if (isPackagePath(start)) continue;
    for (const folder of ancestors(start)) {
      logTsconfig(path.join(folder, 'tsconfig.json'), log);
      const manifest = path.join(folder, 'package.json');
      if (existsSync(manifest)) log.files.add(manifest);
      if (folder === root || existsSync(manifest)) break;
    }
  }
}

/**
 * esbuild reads one tsconfig for a file. An alias that it does not know may be in another: the
 * root's, or a project that one of them references. Only then is the compiler loaded to look.
 */
export async function resolveWithTsconfigs(
  specifier: string,
  importer: string,
  { root, tsconfig, log }: Inputs,
): Promise<string | undefined> {
  const candidates = new Set([
    nearestTsconfig(importer),
    tsconfig,
    path.join(root, 'tsconfig.json'),
  ]);
  const { ts } = await import('../../compiler/ts.ts');
  const host = {
    useCaseSensitiveFileNames: true,
    fileExists: isFile,
    readFile: (file: string) => (isFile(file) ? readSourceText(file) : undefined),
    readDirectory: () => [],
  };

  for (const file of candidates) {
    if (file === undefined || !isFile(file)) continue;
    log.files.add(file);
    const { config } = ts.readConfigFile(file, host.readFile);
    const parsed = ts.parseJsonConfigFileContent(config ?? {}, host, path.dirname(file));
    for (const reference of parsed.projectReferences ?? []) {
      candidates.add(path.resolve(ts.resolveProjectReferencePath(reference)));
    }
    const options = { ...parsed.options, moduleResolution: ts.ModuleResolutionKind.Bundler };
    const found = ts.resolveModuleName(specifier, importer, options, host).resolvedModule;
    if (found && !found.extension.startsWith('.d.')) return path.resolve(found.resolvedFileName);
  }
  return undefined;
}
