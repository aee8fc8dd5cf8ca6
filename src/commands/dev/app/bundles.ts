import path from 'node:path';
import { absolutePath, projectPath } from '../../../support/paths.ts';
import { isFile, readSourceText } from '../../../support/sourceText.ts';
import { Problem } from '../base/problem.ts';
import type { TablesBundle } from '../base/tablesBundle.ts';
import type { Generation } from '../base/workspace.ts';
import type { SeedJob } from '../seed/seed.entry.ts';
import { Bundler } from './bundler.ts';
import { bundleServer, type ServerBundle, type ServerRequest } from './bundleServer.ts';

/** One version of the app, ready to run. */
export interface Bundles {
  app: ServerBundle | undefined;
  /** Exports the app's own copy of `zerogen/server`. */
  runtime: string;
  tables: TablesBundle | undefined;
  seed: { file: string; job: SeedJob } | undefined;
}

const SEED_FUNCTION = /\bexport\s+(?:(?:async\s+)?function\s+seed\b|const\s+seed\s*=\s*async\b)/;

/** `inputs` gets each file whose change or creation would change the result. */
export async function bundleApp(
  generation: Generation,
  {
    folder,
    seed: named,
    inputs,
    server,
  }: {
    server: Omit<ServerRequest, 'inputs'>;
    folder: string;
    seed: string | undefined;
    inputs: Set<string>;
  },
): Promise<Bundles> {
  const { options, drizzle } = generation;
  const bundler = new Bundler(options, folder, inputs);
  const from = (file: string): string => JSON.stringify(absolutePath(options.root, file));
  const seed = await bundleSeed(findSeed(generation, named, inputs), bundler);
  const fromSeed = (name: string): string[] =>
    seed?.exports.includes(name) ? [`export { ${name} } from ${from(seed.file)};`] : [];

  const modules = (drizzle?.modules ?? []).map((it) =>
    'file' in it ? from(it.file) : JSON.stringify(it.module),
  );
  const tableLines = [
    ...modules.map((it, at) => `import * as m${at} from ${it};`),
    `export const modules = [${modules.map((_, at) => `m${at}`).join(', ')}];`,
  ];
  const withTables = async (name: string, more: string[]): Promise<TablesBundle> => ({
    file: (await bundler.bundle(name, [...tableLines, ...more])).file,
    casing: drizzle?.casing,
    columnNames: generation.stored.flatMap(({ columns }) => columns.map((it) => it.drizzle.name)),
  });

  const seedLines = [...fromSeed('seed'), ...fromSeed('users')];
  const runtimeLine = `export * from ${JSON.stringify(`${options.packageName}/server`)};`;
  const job = async (): Promise<SeedJob> =>
    seed!.script ? { script: seed!.script } : { rows: await withTables('seed', fromSeed('seed')) };
  const hasRows = seed && (seed.script || seed.exports.includes('seed'));
  return {
    tables: modules.length > 0 ? await withTables('tables', []) : undefined,
    app: await bundleServer(generation, bundler, seedLines, { ...server, inputs }),
    runtime: (await bundler.bundle('runtime', [runtimeLine])).file,
    seed: hasRows ? { file: seed.file, job: await job() } : undefined,
  };
}

function findSeed(
  { options: { root }, drizzle }: Generation,
  named: string | undefined,
  inputs: Set<string>,
): string | undefined {
  const schemaFolders = (drizzle?.modules ?? []).flatMap((it) =>
    'file' in it ? path.dirname(absolutePath(root, it.file)) : [],
  );
  // A schema of many files has a folder of its own, and the seed lies beside that.
  const folders = schemaFolders.flatMap((it) =>
    /^schemas?$/.test(path.basename(it)) ? [it, path.dirname(it)] : it,
  );
  const candidates = named
    ? [absolutePath(root, named)]
    : folders.map((it) => path.join(it, 'seed.ts'));
  const found = candidates.find((file) => inputs.add(file) && isFile(file));
  if (found || !named) return found;
  throw new Problem({
    code: 'no-seed',
    place: { file: projectPath(root, named) },
    message: 'There is no such seed.',
    fix: 'Correct `--seed`, or leave it out to use the seed.ts beside the Drizzle schema.',
  });
}

/** A script runs when it is imported, so nothing else may import it, not even for its `users`. */
async function bundleSeed(
  file: string | undefined,
  bundler: Bundler,
): Promise<{ file: string; exports: string[]; script?: string } | undefined> {
  if (!file) return undefined;
  const bundle = await bundler.bundle('script', [`export * from ${JSON.stringify(file)};`]);
  const { exports, importsPackages } = bundle;
  const hasRows = exports.includes('seed') && !SEED_FUNCTION.test(readSourceText(file));
  const hasOnlyUsers = exports.includes('users') && !exports.includes('seed') && !importsPackages;
  return hasRows || hasOnlyUsers ? { file, exports } : { file, exports: [], script: bundle.file };
}
