import path from 'node:path';
import type { OnResolveArgs, OnResolveResult, PluginBuild } from 'esbuild';
import { HOST } from '../worker/protocol.ts';

/** Stub modules, which exist only in the bundle. */
export class StubModules {
  readonly #names = new Map<string, string>();

  constructor(build: PluginBuild) {
    const codeOf = (name: string): string => [...this.#names.keys()][Number(name)]!;
    build.onResolve({ filter: /./, namespace: 'stub' }, (args) => ({
      path: args.path,
      namespace: 'stub',
    }));
    build.onLoad({ filter: /./, namespace: 'stub' }, (args) => ({
      contents: codeOf(args.path),
    }));
  }

  add(code: string): { path: string; namespace: string } {
    if (!this.#names.has(code)) this.#names.set(code, String(this.#names.size));
    return { path: this.#names.get(code)!, namespace: 'stub' };
  }

  /** Has the bundle `require` a file. Its exports are only known when it runs. */
  required(
    { path: specifier, kind }: OnResolveArgs,
    folder: string,
    file: string,
  ): OnResolveResult {
    const call = JSON.stringify([specifier, path.join(folder, 'index.js'), file]);
    const required = this.add(`module.exports = ${HOST}.require(...${call});`);
    if (kind === 'require-call') return required;
    // The default export is found alike, whichever build of a package `require` chose.
    return this.add(`export * from '${required.path}';
      const all = require('${required.path}');
      export default all?.__esModule && 'default' in all ? all.default : all;`);
  }
}
