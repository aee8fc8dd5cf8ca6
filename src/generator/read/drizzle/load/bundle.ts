import { createRequire } from 'node:module';
import path from 'node:path';
import type { BuildFailure, Message } from 'esbuild';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { projectPath } from '../../../../support/paths.ts';
import { missingBase, nearestTsconfig } from '../../../../support/tsconfigFiles.ts';
import { placeAt } from '../schema/places.ts';
import { BUNDLE_NAME, HOST, type Script } from '../worker/protocol.ts';
import { importsPlugin, type MissingImport } from './importsPlugin.ts';
import type { Inputs } from './inputs.ts';
import { PER_FILE_GLOBALS, prefixOf, sourcesPlugin } from './sourcesPlugin.ts';
import { isOnlyForCompiler, watchResolution } from './tsconfigs.ts';
import { passTypeCallNumbers, withoutTypeCallNumbers } from './typeCalls.ts';

/** Such as `cloudflare:workers`, which no install or alias gives. */
const HOST_MODULE = /^(bun$|\w+:|\$(env|app)\/)/;

export interface Bundle {
  script: Script;
  /** Its sources are relative to the root. */
  sourceMap(): string;
}

/** Joins files and what they import into one script, or gives every reason why it cannot. */
export async function bundle(
  entries: string[],
  inputs: Inputs,
  skipped = new Set<string>(),
): Promise<Bundle | Diagnostic[]> {
  // `import` would first scan its source for export names, which takes longer than loading it.
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  const problems: Diagnostic[] = [];
  const missing = new Map<string, MissingImport>();
  const imports = entries.map((file, at) => `import * as m${at} from ${JSON.stringify(file)};`);
  const handOver = `${HOST}.modules = [${entries.map((_, at) => `m${at}`).join(', ')}];`;

  try {
    const { outputFiles, metafile } = await esbuild.build({
      stdin: { contents: [...imports, handOver].join('\n'), resolveDir: inputs.root },
      absWorkingDir: inputs.root,
      outfile: BUNDLE_NAME,
      ...(inputs.hidesTsconfigs ? { tsconfigRaw: {} } : { tsconfig: inputs.tsconfig }),
      bundle: true,
      write: false,
      metafile: true,
      sourcemap: 'external',
      sourcesContent: false,
      // The only format with top-level await. No import or export is left, so it runs as a script.
      format: 'esm',
      platform: 'node',
      target: 'node20.19',
      supported: { 'dynamic-import': false },
      jsx: 'transform',
      define: PER_FILE_GLOBALS,
      logLevel: 'silent',
      plugins: [importsPlugin(inputs, missing), sourcesPlugin(inputs, skipped, problems)],
    });

    const bundled = metafile.outputs[BUNDLE_NAME]!.inputs;
    for (const [standIn, missingImport] of missing) {
      if (!bundled[`stand-in:${standIn}`]?.bytesInOutput) continue;
      watchMissing(missingImport, inputs);
      problems.push(missingError(missingImport, inputs));
    }
    if (problems.length > 0) return problems;
    const [map, code] = outputFiles;
    return {
      script: { code: passTypeCallNumbers(code!.text), entries },
      sourceMap: () => map!.text,
    };
  } catch (failure) {
    const { errors } = failure as Partial<BuildFailure>;
    if (!errors) throw failure;
    const failed = errors.map(({ location }) => path.resolve(inputs.root, location?.file ?? ''));
    if (!inputs.hidesTsconfigs && failed.some(isOnlyForCompiler)) {
      inputs.hidesTsconfigs = true;
      return await bundle(entries, inputs, skipped);
    }
    problems.push(...errors.map((error) => buildError(error, entries[0]!, inputs)));
    if (skipped.size > 0) return problems;
    // Which imports are missing shows only in a finished bundle, so make one without these files.
    const broken = problems.map(({ place }) => path.resolve(inputs.root, place!.file));
    const rest = await bundle(entries, inputs, new Set(broken));
    return Array.isArray(rest) ? [...problems, ...rest] : problems;
  } finally {
    watchResolution(inputs);
  }
}

function watchMissing({ specifier, importer }: MissingImport, inputs: Inputs): void {
  if (!specifier.startsWith('.')) return void inputs.log.folders.add(inputs.root);
  const stem = path.resolve(path.dirname(importer), specifier).replace(/\.[cm]?[jt]sx?$/, '');
  for (const ending of ['', '.ts', '.tsx', '.mts', '.cts', '.js', '.mjs', '.cjs']) {
    inputs.log.files.add(stem + ending).add(path.join(stem, `index${ending}`));
  }
}

function missingError({ specifier, importer }: MissingImport, inputs: Inputs): Diagnostic {
  const text = inputs.texts.get(importer) ?? '';
  const offset = Math.max(text.indexOf(`'${specifier}'`), text.indexOf(`"${specifier}"`), 0);
  return {
    severity: 'error',
    code: 'unresolved-import',
    place: placeAt(projectPath(inputs.root, importer), text, offset),
    message: `Cannot find '${specifier}'.`,
    fix: missingFix(specifier, importer, inputs),
  };
}

function missingFix(specifier: string, importer: string, { root, tsconfig }: Inputs): string {
  if (specifier.startsWith('.')) {
    return 'Correct the path, or use `import type` if only types come from it.';
  }
  if (HOST_MODULE.test(specifier)) {
    return 'Only its framework or runtime has this module: keep it out of the files that the schema imports.';
  }
  const base = missingBase(tsconfig ?? nearestTsconfig(importer));
  return base
    ? `The tsconfig extends ${projectPath(root, base)}, which is not there. Run what generates it first, such as \`svelte-kit sync\` or \`nuxt prepare\`.`
    : 'Install the package, or pass the tsconfig that defines this alias with --tsconfig.';
}

function buildError({ text, location }: Message, entry: string, inputs: Inputs): Diagnostic {
  const file = path.resolve(inputs.root, location?.file ?? entry);
  const prefix = location?.line === 1 ? prefixOf(file, inputs.texts.get(file) ?? '') : '';
  // esbuild counts bytes, in the text that it was given.
  const before = Buffer.from(location?.lineText ?? '').toString('utf8', 0, location?.column);
  const column = withoutTypeCallNumbers(before).length - prefix.length + 1;
  return {
    severity: 'error',
    code: 'syntax-error',
    place: {
      file: projectPath(inputs.root, file),
      ...(location && { line: location.line, column }),
    },
    message: `${withoutTypeCallNumbers(text).replace(/\.$/, '')}.`,
    // esbuild reads tsconfigs and manifests itself, and only as UTF-8.
    fix: file.endsWith('.json')
      ? 'Make it valid JSON, saved as UTF-8.'
      : 'Correct the file, which has to run for the schema to be read.',
  };
}
