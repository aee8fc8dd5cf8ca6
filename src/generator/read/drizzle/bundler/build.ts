import { createRequire } from 'node:module';
import path from 'node:path';
import type { BuildFailure, Message, Metafile } from 'esbuild';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { projectPath } from '../../../../support/paths.ts';
import { importsPlugin } from './importsPlugin.ts';
import { type MissingImport, missingImportErrors, watchFor } from './missingImports.ts';
import { PER_FILE_GLOBALS, prefixOf, sourcesPlugin } from './sourcesPlugin.ts';
import type { Sources, Target } from './target.ts';

/** As in `$defaultFn(newId)`. Wrapped, it is not read while loading, and may be another runtime's. */
const IMPORTED_CALLBACK = /(?<=\.\$(?:default|onUpdate)(?:Fn)?\()import_\w+\.[\w$.]+(?=\))/g;

/** What esbuild says once for each place that one cause breaks. */
const AT_EACH_USE = /^(No matching export|Parameter decorators)/;

export interface Built {
  code: string;
  /** Only for an `external` one. Its sources are relative to the output. */
  sourceMap(): string;
  output: Metafile['outputs'][string];
}

/**
 * Joins the app's files into one, or gives every reason why it cannot. All that runs the app's code
 * goes through here, so an import means the same to each. `skipped` has files known to be broken.
 */
export async function build(
  target: Target,
  sources: Sources,
  skipped?: Set<string>,
): Promise<Built | Diagnostic[]> {
  // `import` would first scan its source for export names, which takes longer than loading it.
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  const problems: Diagnostic[] = [];
  const missing = new Map<string, MissingImport>();
  const { root, tsconfigs, texts } = sources;
  const conditionsNow = (): string[] =>
    tsconfigs.conditionsOf([...target.entries, ...texts.keys()]);
  const conditions = conditionsNow();
  // A file of another package may have come with a tsconfig that has more.
  const lacksConditions = (): boolean => conditionsNow().length > conditions.length;

  try {
    const { outputFiles, metafile } = await esbuild.build({
      ...target.esbuild,
      stdin: { contents: target.lines.join('\n'), resolveDir: path.dirname(target.from) },
      absWorkingDir: root,
      ...(tsconfigs.areHidden ? { tsconfigRaw: {} } : { tsconfig: tsconfigs.named }),
      // esbuild drops `module` once it is given any.
      conditions: [...conditions, 'module'],
      bundle: true,
      write: false,
      metafile: true,
      sourcesContent: false,
      // The only format with top-level await.
      format: 'esm',
      platform: 'node',
      define: PER_FILE_GLOBALS,
      logLevel: 'silent',
      plugins: [
        ...(target.esbuild.plugins ?? []),
        importsPlugin(target, sources, missing),
        sourcesPlugin(target, sources, problems, skipped),
      ],
    });
    if (lacksConditions()) return await build(target, sources, skipped);

    const output = Object.values(metafile.outputs).at(-1)!;
    const needed = [...missing]
      .filter(([stub]) => output.inputs[`stub:${stub}`]?.bytesInOutput)
      .map(([, missingImport]) => missingImport);
    for (const missingImport of needed) watchFor(missingImport, sources);
    if (!target.isLenient) problems.push(...missingImportErrors(needed, sources));
    if (problems.length > 0) return problems;
    Object.assign(sources.modules, metafile.inputs);
    const code = outputFiles.at(-1)!.text.replace(IMPORTED_CALLBACK, '() => $&()');
    return { code, sourceMap: () => outputFiles[0]!.text, output };
  } catch (failure) {
    const { errors } = failure as Partial<BuildFailure>;
    if (!errors) throw failure;
    const failed = errors.map(({ location }) => path.resolve(root, location?.file ?? ''));
    if (!tsconfigs.areHidden && failed.some((file) => tsconfigs.isOnlyForCompiler(file))) {
      tsconfigs.areHidden = true;
      return await build(target, sources, skipped);
    }
    if (lacksConditions()) return await build(target, sources, skipped);
    const isFirst = ({ text }: Message, at: number): boolean =>
      !AT_EACH_USE.test(text) || errors.findIndex((other) => other.text === text) === at;
    problems.push(...errors.filter(isFirst).map((error) => buildError(error, target, sources)));
    if (skipped) return problems;
    // Which imports are missing shows only in a finished bundle, so make one without these files.
    const broken = [...failed, ...problems.map(({ place }) => path.resolve(root, place!.file))];
    const rest = await build(target, sources, new Set(broken));
    return Array.isArray(rest) ? [...problems, ...rest] : problems;
  } finally {
    tsconfigs.watch([...texts.keys()]);
  }
}

function buildError(
  { text, location }: Message,
  { from, failure, restore = (it) => it }: Target,
  { root, texts }: Sources,
): Diagnostic {
  const at = location?.file.endsWith('<stdin>') ? undefined : location;
  const file = path.resolve(root, at?.file ?? from);
  const prefix = at?.line === 1 ? prefixOf(file, texts.get(file) ?? '') : '';
  // esbuild counts bytes, in the text that it was given.
  const before = Buffer.from(at?.lineText ?? '').toString('utf8', 0, at?.column);
  const column = restore(before).length - prefix.length + 1;
  return {
    severity: 'error',
    code: failure.code,
    place: { file: projectPath(root, file), ...(at && { line: at.line, column }) },
    message: `${restore(text).replace(/\.$/, '')}.`,
    fix: buildFix(text, file) ?? failure.fix,
  };
}

function buildFix(message: string, file: string): string | undefined {
  // esbuild reads tsconfigs and manifests itself, and only as UTF-8.
  if (file.endsWith('.json')) return 'Make it valid JSON, saved as UTF-8.';
  if (!message.startsWith('Parameter decorators')) return undefined;
  return 'Set `experimentalDecorators` in the tsconfig, or pass the one that has it with --tsconfig.';
}
