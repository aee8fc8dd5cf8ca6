import { existsSync, realpathSync } from 'node:fs';
import type { Settings, SourceRequest } from '../../../config/settings.ts';
import type { Plugin, PluginFiles } from '../../../../model/plugin.ts';
import { ReadLog } from '../../../../support/log.ts';
import type { Config } from '../config/parseConfig.ts';
import type { DrizzleSchema } from '../schema/description.ts';
import { Kits } from '../kit/kits.ts';
import { applyKitCasing, findOwners, likeliestKit, type Owner } from '../kit/owners.ts';
import { Inputs } from '../load/inputs.ts';
import { Loader } from '../load/loader.ts';
import type { Sandbox } from '../load/sandbox.ts';
import { type Outcome, SourceSearch } from './sourceSearch.ts';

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

type Request = SourceRequest & { root: string; tsconfig?: string };

/** Finds the config and the Drizzle schema, and runs them. Problems go to `log`. */
export async function loadSource(request: Request, log: ReadLog): Promise<Source> {
  // esbuild names files by their real paths.
  const root = existsSync(request.root) ? realpathSync(request.root) : request.root;
  const kits = new Kits(root, log);
  let kept: Sandbox | undefined;
  try {
    const { search, sandbox, outcome } = await searchAsKitWould(request, kits);
    const { config, entries, loader } = search;
    const { inputs } = loader;
    log.addInputsOf(inputs.log);
    for (const diagnostic of inputs.log.diagnostics) log.report(diagnostic);
    if (config.pluginNames.length > 0) kept = sandbox;
    return {
      settings: config.settings,
      plugins: config.pluginNames.map((name, index) => ({
        name,
        files: (project) => sandbox.run('runPlugin', { index, project }) as Promise<PluginFiles>,
      })),
      found: outcome !== 'none',
      drizzle:
        typeof outcome === 'object' ? { schema: outcome, config, entries, inputs } : undefined,
      dispose: () => sandbox.stop(),
    };
  } finally {
    kits.stopAllBut(kept);
  }
}

interface Attempt {
  search: SourceSearch;
  /** Where the config ran. */
  sandbox: Sandbox;
  outcome: Outcome;
}

/**
 * drizzle-kit made the database, so its casing and its environment hold, whatever names the
 * schema. Which config that was shows only once the schema is known, and matters only to some.
 */
async function searchAsKitWould(request: Request, kits: Kits): Promise<Attempt> {
  const sandbox = kits.sandboxIn(kits.root);
  sandbox.holdOutput();
  let attempt = await searchIn(sandbox, request, kits);
  const ownersOf = ({ search, outcome }: Attempt): AsyncGenerator<Owner> =>
    findOwners(
      typeof outcome === 'object' ? outcome.tables : undefined,
      search.loader,
      kits,
      search.namedKit,
    );

  let { kit } = attempt.search;
  if (!kit && attempt.outcome !== 'none' && attempt.search.loader.readsEnv) {
    kit = await likeliestKit(ownersOf(attempt));
    if (kit?.changesEnv) attempt = await searchIn(kit.sandbox, request, kits);
  }
  attempt.sandbox.releaseOutput();

  const { search, outcome } = attempt;
  const { inputs, readsEnv } = search.loader;
  if (typeof outcome !== 'object') return attempt;
  if (readsEnv && kit?.envDoubt) inputs.log.report(kit.envDoubt);
  const { casing } = search.config;
  if (casing) for (const table of outcome.tables) table.casing = casing;
  else {
    const owners = search.kit ? [{ kit: search.kit, has: () => true }] : ownersOf(attempt);
    await applyKitCasing(outcome.tables, owners, inputs.log);
  }
  return attempt;
}

async function searchIn(sandbox: Sandbox, request: Request, kits: Kits): Promise<Attempt> {
  // With a log of its own, as its errors count only if it is the last.
  const inputs = new Inputs(kits.root, new ReadLog(), request.tsconfig);
  const search = new SourceSearch(request, new Loader(inputs, sandbox), kits);
  const outcome = await search.run().finally(() => kits.log.addInputsOf(inputs.log));
  return { search, sandbox, outcome };
}
