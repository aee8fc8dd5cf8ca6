import { existsSync, realpathSync } from 'node:fs';
import type { Settings, SourceRequest } from '../../../config/settings.ts';
import type { Plugin, PluginFiles } from '../../../../model/plugin.ts';
import type { ReadLog } from '../../../../support/log.ts';
import type { Config } from '../config/parseConfig.ts';
import type { DrizzleSchema } from '../schema/description.ts';
import { Inputs } from '../load/inputs.ts';
import { Loader } from '../load/loader.ts';
import { SourceSearch } from './sourceSearch.ts';

export interface Source {
  settings: Settings;
  plugins: Plugin[];
  /** Whether anything names a schema, even one that failed to load. */
  found: boolean;
  /** Undefined when there is no schema, or it failed to load. */
  drizzle: DrizzleSource | undefined;
  /** Ends the thread in which the plugins live. */
  dispose(): void;
}

export interface DrizzleSource {
  schema: DrizzleSchema;
  config: Config;
  /** The files that were run. */
  entries: string[];
  inputs: Inputs;
}

/** Finds the config and the Drizzle schema, and runs them. Problems go to `log`. */
export async function loadSource(
  request: SourceRequest & { root: string; tsconfig?: string },
  log: ReadLog,
): Promise<Source> {
  // esbuild names files by their real paths.
  const root = existsSync(request.root) ? realpathSync(request.root) : request.root;
  const loader = new Loader(new Inputs(root, log));
  const { inputs, sandbox } = loader;
  const dispose = (): void => sandbox.stop();
  inputs.useTsconfig(request.tsconfig);

  const search = new SourceSearch(request, loader);
  const outcome = await search.run().catch((error) => {
    dispose();
    throw error;
  });
  const { config, entries } = search;
  if (config.pluginNames.length === 0) dispose();

  return {
    settings: config.settings,
    plugins: config.pluginNames.map((name, index) => ({
      name,
      files: (project) => sandbox.run('runPlugin', { index, project }) as Promise<PluginFiles>,
    })),
    found: outcome !== 'none',
    drizzle: typeof outcome === 'object' ? { schema: outcome, config, entries, inputs } : undefined,
    dispose,
  };
}
