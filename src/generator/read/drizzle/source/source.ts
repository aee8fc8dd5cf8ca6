import { existsSync, realpathSync } from 'node:fs';
import type { Settings, SourceRequest } from '../../../config/settings.ts';
import type { KitSettings } from '../../../../model/kitSettings.ts';
import type { Plugin, PluginFiles } from '../../../../model/plugin.ts';
import { ReadLog } from '../../../../support/log.ts';
import type { Config } from '../config/parseConfig.ts';
import type { DrizzleSchema } from '../schema/description.ts';
import { Kits } from '../kit/kits.ts';
import { applyKitCasing, findOwners, likeliestKit, type Owner } from '../kit/owners.ts';
import { warnOfPushedTrees } from '../kit/pushedTrees.ts';
import { Inputs } from '../load/inputs.ts';
import { Loader } from '../load/loader.ts';
import type { Sandbox } from '../load/sandbox.ts';
import { type Outcome, SourceSearch } from './sourceSearch.ts';

export interface Source {
  settings: Settings;
  plugins: Plugin[];
  /** Whether anything names a schema, even one that failed to load. */
  found: boolean;
  hasTrees: boolean;
  /** Undefined when there is no schema, or it failed to load. */
  drizzle: DrizzleSource | undefined;
  /** Of the drizzle-kit configs that make its tables. Empty unless `readsKits` asked for them. */
  kits: KitSettings[];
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

type Request = SourceRequest & { root: string; tsconfig?: string; readsKits?: boolean | undefined };

/** Finds the config and the Drizzle schema, and runs them. Problems go to `log`. */
export async function loadSource(request: Request, log: ReadLog): Promise<Source> {
  // esbuild names files by their real paths.
  const root = existsSync(request.root) ? realpathSync(request.root) : request.root;
  const kits = new Kits(root, log);
  let kept: Sandbox | undefined;
  try {
    const attempt = await searchAsKitWould(request, kits);
    const { search, sandbox, outcome } = attempt;
    const { config, entries, loader } = search;
    const { inputs } = loader;
    log.addInputsOf(inputs.log);
    for (const diagnostic of inputs.log.diagnostics) log.report(diagnostic);
    const readKits = (): Promise<KitSettings[]> => settingsOfOwners(attempt, kits);
    for (const warning of await warnOfPushedTrees(root, config, readKits)) log.report(warning);
    if (config.pluginNames.length > 0) kept = sandbox;
    return {
      settings: config.settings,
      plugins: config.pluginNames.map((name, index) => ({
        name,
        files: (project) => sandbox.run('runPlugin', { index, project }) as Promise<PluginFiles>,
      })),
      found: outcome !== 'none',
      hasTrees: config.trees.size > 0,
      drizzle:
        typeof outcome === 'object' ? { schema: outcome, config, entries, inputs } : undefined,
      kits: request.readsKits ? await readKits() : [],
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

  let { kit } = attempt.search;
  if (!kit && attempt.outcome !== 'none' && attempt.search.loader.readsEnv) {
    kit = await likeliestKit(ownersOf(attempt, kits));
    if (kit?.changesEnv) attempt = await searchIn(kit.sandbox, request, kits);
  }
  attempt.sandbox.releaseOutput();

  const { search, outcome } = attempt;
  const { inputs, readsEnv } = search.loader;
  if (typeof outcome !== 'object') return attempt;
  if (readsEnv && kit?.envWarning) inputs.log.report(kit.envWarning);
  const { casing } = search.config;
  if (casing) for (const table of outcome.tables) table.casing = casing;
  else {
    const owners = search.kit ? [{ kit: search.kit, has: () => true }] : ownersOf(attempt, kits);
    await applyKitCasing(outcome.tables, owners, inputs.log);
  }
  return attempt;
}

function ownersOf({ search, outcome }: Attempt, kits: Kits): AsyncGenerator<Owner> {
  const tables = typeof outcome === 'object' ? outcome.tables : undefined;
  return findOwners(tables, search.loader, kits, search.namedKit);
}

/** A config that makes no table but those of an earlier one is a variant, such as for production. */
async function settingsOfOwners(attempt: Attempt, kits: Kits): Promise<KitSettings[]> {
  const { search, outcome } = attempt;
  if (search.kit) return [search.kit.settings];
  let open = typeof outcome === 'object' ? outcome.tables : [];
  const found: KitSettings[] = [];
  if (open.length === 0) return found;
  for await (const { kit, has } of ownersOf(attempt, kits)) {
    if (!has || !open.some(has)) continue;
    found.push(kit.settings);
    open = open.filter((table) => !has(table));
    if (open.length === 0) break;
  }
  return found;
}

async function searchIn(sandbox: Sandbox, request: Request, kits: Kits): Promise<Attempt> {
  // With a log of its own, as its errors count only if it is the last.
  const inputs = new Inputs(kits.root, new ReadLog(), request.tsconfig);
  const search = new SourceSearch(request, new Loader(inputs, sandbox), kits);
  const outcome = await search.run().finally(() => kits.log.addInputsOf(inputs.log));
  return { search, sandbox, outcome };
}
