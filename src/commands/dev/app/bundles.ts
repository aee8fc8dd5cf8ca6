import path from 'node:path';
import { absolutePath } from '../../../support/paths.ts';
import { readSourceText } from '../../../support/sourceText.ts';
import type { TablesBundle } from '../base/tablesBundle.ts';
import type { Generation } from '../base/workspace.ts';
import { findSeed, toZeroTable } from '../seed/findSeed.ts';
import type { SeedJob } from '../seed/seed.entry.ts';
import { Bundler } from './bundler.ts';
import { bundleServer, type ServerBundle, type ServerRequest } from './bundleServer.ts';
import { bundleTables } from './bundleTables.ts';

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
  const { options, drizzle, project } = generation;
  const bundler = new Bundler(options, folder, inputs, drizzle?.loading);
  const tables = drizzle?.modules.length ? await bundleTables(generation, bundler) : undefined;
  const { schemaExport: zero } = project;
  const schemaFolders = [
    ...(tables?.folders ?? []),
    ...(zero && 'file' in zero ? [path.dirname(absolutePath(options.root, zero.file))] : []),
  ];
  const seed = await bundleSeed(findSeed(options.root, schemaFolders, named, inputs), bundler);
  const fromSeed = (name: string): string[] =>
    seed?.exports.includes(name) ? [`export { ${name} } from ${JSON.stringify(seed.file)};`] : [];

  const seedLines = [...fromSeed('seed'), ...fromSeed('users')];
  const runtimeLine = `export * from ${JSON.stringify(`${options.packageName}/server`)};`;
  const job = async (): Promise<SeedJob> =>
    seed!.script
      ? { script: seed!.script }
      : {
          rows: await bundleTables(generation, bundler, 'seed', fromSeed('seed')),
          synced: project.tables.map(toZeroTable),
        };
  const hasRows = seed && (seed.script || seed.exports.includes('seed'));
  return {
    tables,
    app: await bundleServer(generation, bundler, seedLines, { ...server, inputs }),
    runtime: (await bundler.bundle('runtime', [runtimeLine])).file,
    seed: hasRows ? { file: seed.file, job: await job() } : undefined,
  };
}

/** A script runs when it is imported, so nothing else may import it, not even for its `users`. */
async function bundleSeed(
  file: string | undefined,
  bundler: Bundler,
): Promise<{ file: string; exports: string[]; script?: string } | undefined> {
  if (!file) return undefined;
  const bundle = await bundler.bundleSchema('script', [`export * from ${JSON.stringify(file)};`]);
  const { exports, importsPackages } = bundle;
  const hasRows = exports.includes('seed') && !SEED_FUNCTION.test(readSourceText(file));
  const hasOnlyUsers = exports.includes('users') && !exports.includes('seed') && !importsPackages;
  return hasRows || hasOnlyUsers ? { file, exports } : { file, exports: [], script: bundle.file };
}
