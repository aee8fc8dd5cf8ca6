import { createRequire } from 'node:module';
import path from 'node:path';
import type { BuildFailure, Message } from 'esbuild';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { projectPath } from '../../../../support/paths.ts';
import { BUNDLE_NAME, HOST, type Script } from '../worker/protocol.ts';
import { importsPlugin } from './importsPlugin.ts';
import type { Inputs } from './inputs.ts';
import { type MissingImport, missingImportErrors, watchFor } from './missingImports.ts';
import { PER_FILE_GLOBALS, prefixOf, type SourceOptions, sourcesPlugin } from './sourcesPlugin.ts';
import { passTypeCallNumbers, withoutTypeCallNumbers } from './typeCalls.ts';

/** As in `$defaultFn(newId)`. Wrapped, it is not read while loading, and may be another runtime's. */
const IMPORTED_CALLBACK = /(?<=\.\$(?:default|onUpdate)(?:Fn)?\()import_\w+\.[\w$.]+(?=\))/g;

/** What esbuild says once for each place that one cause breaks. */
const AT_EACH_USE = /^(No matching export|Parameter decorators)/;

export interface Bundle {
  script: Script;
  /** Its sources are relative to the root. */
  sourceMap(): string;
}

/** Joins files and what they import into one script, or gives every reason why it cannot. */
export async function bundle(
  entries: string[],
  inputs: Inputs,
  options: SourceOptions,
): Promise<Bundle | Diagnostic[]> {
  // `import` would first scan its source for export names, which takes longer than loading it.
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  const problems: Diagnostic[] = [];
  const missing = new Map<string, MissingImport>();
  const imports = entries.map((file, at) => `import * as m${at} from ${JSON.stringify(file)};`);
  const handOver = `${HOST}.modules = [${entries.map((_, at) => `m${at}`).join(', ')}];`;
  const { tsconfigs } = inputs;
  const conditionsNow = (): string[] =>
    tsconfigs.conditionsOf([...entries, ...inputs.texts.keys()]);
  const conditions = conditionsNow();
  // A file of another package may have come with a tsconfig that has more.
  const lacksConditions = (): boolean => conditionsNow().length > conditions.length;

  try {
    const { outputFiles, metafile } = await esbuild.build({
      stdin: { contents: [...imports, handOver].join('\n'), resolveDir: inputs.root },
      absWorkingDir: inputs.root,
      outfile: BUNDLE_NAME,
      ...(tsconfigs.areHidden ? { tsconfigRaw: {} } : { tsconfig: tsconfigs.named }),
      // esbuild drops `module` once it is given any.
      conditions: [...conditions, 'module'],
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
      plugins: [importsPlugin(inputs, missing), sourcesPlugin(inputs, options, problems)],
    });
    if (lacksConditions()) return await bundle(entries, inputs, options);

    const bundled = metafile.outputs[BUNDLE_NAME]!.inputs;
    const needed = [...missing]
      .filter(([standIn]) => bundled[`stand-in:${standIn}`]?.bytesInOutput)
      .map(([, missingImport]) => missingImport);
    for (const missingImport of needed) watchFor(missingImport, inputs);
    // There they throw as they load, and what we need may not depend on them.
    if (!options.isKitConfig) problems.push(...missingImportErrors(needed, inputs));
    if (problems.length > 0) return problems;
    Object.assign(inputs.modules, metafile.inputs);
    const [map, code] = outputFiles;
    return {
      script: {
        code: passTypeCallNumbers(code!.text).replace(IMPORTED_CALLBACK, '() => $&()'),
        entries,
      },
      sourceMap: () => map!.text,
    };
  } catch (failure) {
    const { errors } = failure as Partial<BuildFailure>;
    if (!errors) throw failure;
    const failed = errors.map(({ location }) => path.resolve(inputs.root, location?.file ?? ''));
    if (!tsconfigs.areHidden && failed.some((file) => tsconfigs.isOnlyForCompiler(file))) {
      tsconfigs.areHidden = true;
      return await bundle(entries, inputs, options);
    }
    if (lacksConditions()) return await bundle(entries, inputs, options);
    const isFirst = ({ text }: Message, at: number): boolean =>
      !AT_EACH_USE.test(text) || errors.findIndex((other) => other.text === text) === at;
    problems.push(...errors.filter(isFirst).map((error) => buildError(error, entries[0]!, inputs)));
    if (options.skipped) return problems;
    // Which imports are missing shows only in a finished bundle, so make one without these files.
    const broken = [
      ...failed,
      ...problems.map(({ place }) => path.resolve(inputs.root, place!.file)),
    ];
    const rest = await bundle(entries, inputs, { ...options, skipped: new Set(broken) });
    return Array.isArray(rest) ? [...problems, ...rest] : problems;
  } finally {
    tsconfigs.watch([...inputs.texts.keys()]);
  }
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
    fix: buildFix(text, file),
  };
}

function buildFix(message: string, file: string): string {
  // esbuild reads tsconfigs and manifests itself, and only as UTF-8.
  if (file.endsWith('.json')) return 'Make it valid JSON, saved as UTF-8.';
  return message.startsWith('Parameter decorators')
    ? 'Set `experimentalDecorators` in the tsconfig, or pass the one that has it with --tsconfig.'
    : 'Correct the file, which has to run for the schema to be read.';
}
