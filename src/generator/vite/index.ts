import { resolve } from 'node:path';
import type { Plugin, ViteDevServer } from 'vite';
import type { GenerateOptions } from '../config/settings.ts';
import { generateIn } from '../pipeline/generate.ts';
import { Session } from '../pipeline/session.ts';
import { emptyProject } from '../../model/project.ts';
import { DevSession } from './devSession.ts';
import { buildError, logWarnings } from './report.ts';
import { refuseServerOnly } from './serverOnly.ts';

/** The options of the Vite plugin. Its `root` is relative to Vite's root. */
export interface ZerogenPluginOptions extends GenerateOptions {
  /**
   * on-zero's name for `dir`.
   * @deprecated Use `dir`.
   */
  dataDir?: string;
  /** Write nothing, and only swap mutations: for when `zerogen generate --watch` runs as well. */
  disableGenerate?: boolean;
  /** Accepted for on-zero's sake. What a model imports is found from Vite's module graph. */
  hmrInclude?: string[];
}

/** Generates before dev and build, and in dev again after every change. */
export function zerogen({
  dataDir,
  disableGenerate,
  ...options
}: ZerogenPluginOptions = {}): Plugin {
  let call: GenerateOptions;
  let server: ViteDevServer | undefined;
  let dev: DevSession | undefined;
  let built: Promise<void> | undefined;
  let project = emptyProject;
  let logger: ViteDevServer['config']['logger'];

  async function build(): Promise<void> {
    const session = new Session({ wantsOnlyFiles: true });
    const result = await generateIn(session, call).finally(() => session.close());
    logWarnings(logger, result);
    if (!result.ok) throw buildError(result, call.root!);
    project = result.project;
  }

  return {
    name: 'zerogen',
    enforce: 'pre',
    configResolved(config) {
      call = { dir: dataDir, ...options, root: resolve(config.root, options.root ?? '.') };
      logger = config.logger;
    },
    // Not in `buildStart`, which runs beside the scan for dependencies.
    async configureServer(devServer) {
      server = devServer;
      await dev?.close();
      dev = new DevSession(server, { ...call, check: disableGenerate });
      await dev.start();
    },
    async buildStart() {
      // A build has several environments, and one run serves them all.
      if (server || disableGenerate) return;
      built ??= build();
      await built;
    },
    watchChange() {
      built = undefined;
    },
    load(id) {
      // Vitest runs a test that has a DOM as a client, and that test may use the kit.
      const isBrowser =
        this.environment.name === 'client' && !this.environment.config.plugins.some(isVitest);
      if (isBrowser) refuseServerOnly(dev?.project ?? project, call.root!, id);
    },
    transform(code, id) {
      return this.environment.name === 'client' ? dev?.transform(code, id) : undefined;
    },
    hotUpdate(update) {
      return this.environment.name === 'client' ? dev?.hotUpdate(update) : undefined;
    },
    async closeBundle() {
      if (server?.environments.client === this.environment) await dev?.close();
    },
  };
}

const isVitest = ({ name }: Plugin): boolean => name.startsWith('vitest');

export {
  zerogen as default,
  /** @deprecated Use `zerogen`. */
  zerogen as onZeroPlugin,
};
