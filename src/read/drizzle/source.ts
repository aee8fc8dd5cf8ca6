import { existsSync, realpathSync } from 'node:fs';

import type { Settings, SourceRequest } from '../../config/settings.ts';
import type { Plugin, PluginFiles } from '../../model/plugin.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { absolutePath, forwardSlashes, projectPath } from '../../paths.ts';
import type { ReadLog } from '../log.ts';
import { emptyConfig, parseConfig, type Config } from './config/parseConfig.ts';
import { findKitConfig, kitCasingFor, kitSchemaFiles, readKitConfig } from './config/kitConfig.ts';
import { findSchemaFiles } from './config/schemaFiles.ts';
import type { DrizzleSchema } from './description.ts';
import { Inputs } from './load/inputs.ts';
import { Loader } from './load/loader.ts';
import type { Loaded } from './worker/protocol.ts';

export interface Source {
  settings: Settings;
  plugins: Plugin[];
  /** Whether anything names a schema, even one that failed to load. */
  found: boolean;
  /** Undefined when there is no schema, or it failed to load. */
  drizzle?: DrizzleSource;
  dispose(): void;
}

export interface DrizzleSource {
  schema: DrizzleSchema;
  config: Config;
  /** The files that were run. */
  entries: string[];
  inputs: Inputs;
}

interface Request extends SourceRequest {
  root: string;
  tsconfig?: string;
}

const CONFIG_FILES = ['zerogen', 'drizzle-zero'].flatMap((name) =>
  ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `${name}.config.${extension}`),
);

/** Finds the config and the Drizzle schema, and runs them. Problems go to `log`. */
export async function loadSource(request: Request, log: ReadLog): Promise<Source> {
  // esbuild names files by their real paths.
  const root = existsSync(request.root) ? realpathSync(request.root) : request.root;
  const inputs = new Inputs(root, log);
  inputs.useTsconfig(request.tsconfig);
  const loader = new Loader(inputs);
  const dispose = (): void => loader.sandbox.stop();

  const { config, ...rest } = await loadAll(request, loader).catch((error) => {
    dispose();
    throw error;
  });
  if (config.pluginNames.length === 0) dispose();
  const plugins = config.pluginNames.map((name, index): Plugin => ({
    name,
    files: (project) => loader.sandbox.run('runPlugin', { index, project }) as Promise<PluginFiles>,
  }));
  return { settings: config.settings, plugins, dispose, ...rest };
}

type Result = Pick<Source, 'found' | 'drizzle'> & { config: Config };

async function loadAll(request: Request, loader: Loader): Promise<Result> {
  const { inputs } = loader;
  const { root, log } = inputs;
  let config = emptyConfig;
  let entries: string[] = [];
  let loaded: Loaded | undefined;
  const failed = (): Result => ({ config, found: true });

  const configFile = findConfigFile(request, inputs);
  if (configFile === 'missing') return failed();
  if (configFile) {
    entries = [configFile];
    loaded = await loader.load('loadConfig', entries);
    const parsed = loaded && parseConfig(loaded.config, configFile, inputs);
    if (!parsed) return failed();
    config = parsed;
    if (request.tsconfig === undefined) inputs.useTsconfig(config.settings.tsconfig);
  }

  if (!loaded?.schema) {
    const named =
      config.schemaPaths ?? (request.schema === undefined ? undefined : [request.schema]);
    if (named) {
      entries = findSchemaFiles(named, root, log);
      if (entries.length === 0) log.report(noSchemaFiles(named, config));
    } else {
      const kitFile = findKitConfig(request.drizzleKitConfig, inputs);
      if (kitFile === undefined) return { config, found: false };
      const kit = kitFile === 'missing' ? undefined : await readKitConfig(kitFile, loader);
      entries = kit ? kitSchemaFiles(kit, inputs) : [];
      config = { ...config, casing: config.casing ?? kit?.casing };
    }
    loaded = entries.length > 0 ? await loader.load('loadSchema', entries) : undefined;
    // Scripts pass `--schema` a config too.
    const parsed = loaded?.config && parseConfig(loaded.config, entries[0]!, inputs);
    if (loaded?.config && !parsed) return failed();
    config = parsed ?? config;
  }

  const schema = loaded?.schema;
  if (!schema) return failed();
  if (!('casing' in config) && dependsOnCasing(schema)) {
    config = { ...config, casing: await kitCasingFor(request.drizzleKitConfig, loader) };
  }
  return { config, found: true, drizzle: { schema, config, entries, inputs } };
}

function findConfigFile({ config }: Request, { root, log }: Inputs): string | undefined {
  for (const name of config === undefined ? CONFIG_FILES : [config]) {
    const file = absolutePath(root, name);
    log.files.add(file);
    if (existsSync(file)) return file;
  }
  if (config === undefined) return undefined;
  log.report({
    severity: 'error',
    code: 'no-config',
    place: { file: projectPath(root, config) },
    message: 'There is no such config file.',
    fix: 'Correct `--config`, or leave it out to use zerogen.config.ts or drizzle-zero.config.ts.',
  });
  return 'missing';
}

function noSchemaFiles(patterns: string[], config: Config): Diagnostic {
  return {
    severity: 'error',
    code: 'no-schema-file',
    ...(config.schemaPaths && { place: config.placeOf('schema') }),
    message: `There is no schema file at ${patterns.map((pattern) => forwardSlashes(pattern)).join(' or ')}.`,
    fix: `Correct ${config.schemaPaths ? '`schema`' : '`--schema`'}: it takes a file, a folder or a glob.`,
  };
}

function dependsOnCasing({ tables }: DrizzleSchema): boolean {
  return tables.some(({ columns }) => columns.some(({ takesCasing }) => takesCasing));
}
