import { existsSync } from 'node:fs';
import type { EnvironmentModuleNode, HotUpdateOptions, ViteDevServer } from 'vite';
import type { GenerateOptions } from '../config/settings.ts';
import type { GenerateResult } from '../pipeline/generate.ts';
import { hasErrors } from '../../model/diagnostic.ts';
import { emptyProject, type Project } from '../../model/project.ts';
import { absolutePath, ancestors, forwardSlashes, isInside } from '../../support/paths.ts';
import { Runner } from '../watch/runner.ts';
import { buildError, type BuildError, logWarnings } from './report.ts';
import { SWAP_LISTENER, swapModels } from './swap.ts';

/** Keeps the output current from the dev server's own watcher. */
export class DevSession {
  readonly #server: ViteDevServer;
  readonly #root: string;
  readonly #runner: Runner;
  #error: BuildError | undefined;
  #project: Project = emptyProject;
  #modelsFile: string | undefined;
  /** The tables that pages were last loaded with. A change to them needs a reload. */
  #loadedTables = '';

  constructor(server: ViteDevServer, call: GenerateOptions) {
    this.#server = server;
    this.#root = call.root!;
    this.#runner = new Runner(call, {
      wantsOnlyFiles: true,
      onResult: (result) => this.#report(result),
      follow: (paths) => this.#follow(paths),
    });
  }

  async start(): Promise<void> {
    this.#server.watcher.on('all', this.#runner.poke).on('raw', this.#runner.poke);
    this.#server.ws.on('connection', () => this.#showError());
    await this.#runner.start();
    this.#loadedTables = tablesOf(this.#project);
  }

  get project(): Project {
    return this.#project;
  }

  close(): Promise<void> {
    return this.#runner.close();
  }

  transform(code: string, id: string): { code: string; map: null } | undefined {
    if (id.split('?')[0] !== this.#modelsFile) return undefined;
    return { code: code + SWAP_LISTENER, map: null };
  }

  async hotUpdate(update: HotUpdateOptions): Promise<EnvironmentModuleNode[] | undefined> {
    if (update.modules.length === 0) return undefined;
    await this.#runner.settle();
    // Any update would clear the overlay, so it is put up again once Vite has sent this one.
    if (this.#error) setTimeout(() => this.#showError(), 50);

    const tables = tablesOf(this.#project);
    const sameTables = tables === this.#loadedTables;
    this.#loadedTables = tables;
    if (!sameTables || update.type !== 'update') return undefined;
    const { models, queryGroups } = this.#project;
    const keys = new Map<string, string[]>();
    for (const { key, file } of models) {
      // A client knows a query by its function, so a file that has some needs Vite's own update.
      if (queryGroups.some((group) => group.file === file)) continue;
      keys.set(this.#idOf(file), [...(keys.get(this.#idOf(file)) ?? []), key]);
    }
    return swapModels(this.#server.environments.client, update, keys);
  }

  #report(result: GenerateResult): void {
    const { logger } = this.#server.config;
    logWarnings(logger, result);
    if (hasErrors(result.diagnostics)) {
      this.#error = buildError(result, this.#root);
      logger.error(`[zerogen] ${this.#error.message}`);
      return this.#showError();
    }
    // An update with nothing in it takes the overlay down.
    if (this.#error) this.#server.ws.send({ type: 'update', updates: [] });
    this.#error = undefined;
    this.#project = result.project;
    const modelsFile = result.files.find((file) => /(?:^|\/)generated\/models\.ts$/.test(file));
    this.#modelsFile = modelsFile && this.#idOf(modelsFile);
  }

  #showError(): void {
    if (!this.#error) return;
    const { message, stack, plugin, id, loc } = this.#error;
    this.#server.ws.send({ type: 'error', err: { message, stack, plugin, id, loc } });
  }

  /** Vite watches its own root already. */
  #follow(paths: ReadonlySet<string>): void {
    const { root } = this.#server.config;
    const above = new Set(ancestors(root));
    const outside = [...paths].filter((file) => !isInside(root, file) && !above.has(file));
    this.#server.watcher.add(outside.filter(existsSync));
  }

  #idOf(file: string): string {
    return forwardSlashes(absolutePath(this.#root, file));
  }
}

function tablesOf({ tables }: Project): string {
  return JSON.stringify(tables, (key, value) => (key === 'place' ? undefined : value));
}
