import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Plugin } from 'esbuild';
import type { Options } from '../../../generator/config/options.ts';
import { build } from '../../../generator/read/drizzle/bundler/build.ts';
import { Sources, type Target } from '../../../generator/read/drizzle/bundler/target.ts';
import { HOST } from '../../../generator/read/drizzle/worker/protocol.ts';
import type { SchemaLoading } from '../../../model/project.ts';
import { ReadLog } from '../../../support/log.ts';
import { isPackagePath } from '../../../support/packages.ts';
import { isDatabaseUrl } from '../base/environment.ts';
import { Problem } from '../base/problem.ts';
import { entryFile } from '../processes/entryFile.ts';
import { packagesOf } from './packages.ts';

export interface Bundle {
  /** Its name holds a hash of its code. */
  file: string;
  exports: string[];
  importsPackages: boolean;
  /** The absolute path of each of the app's own files in it. */
  files: string[];
}

const REQUIRE = `import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);`;

const NO_SCHEMA: SchemaLoading = { files: [], env: {}, hostBound: [] };

/** Joins the app's code into files that Node can import. */
export class Bundler {
  readonly #options: Options;
  readonly #folder: string;
  readonly #inputs: Set<string>;
  readonly #schema: SchemaLoading;

  /** `inputs` gets every file that was read, also by a bundle that failed. */
  constructor(options: Options, folder: string, inputs: Set<string>, schema = NO_SCHEMA) {
    this.#options = options;
    this.#folder = folder;
    this.#inputs = inputs;
    this.#schema = schema;
  }

  /** For the app's own code, which keeps the variables that it has. `plugins` are asked first. */
  bundle(name: string, lines: string[], plugins: Plugin[] = []): Promise<Bundle> {
    return this.#bundle(name, lines, plugins, false);
  }

  /** For what makes or fills the tables, which must be the ones that the generator saw. */
  bundleSchema(name: string, lines: string[]): Promise<Bundle> {
    return this.#bundle(name, lines, [], true);
  }

  async #bundle(
    name: string,
    lines: string[],
    plugins: Plugin[],
    isSchema: boolean,
  ): Promise<Bundle> {
    const { packageName, tsconfig } = this.#options;
    const { files, env, hostBound } = this.#schema;
    // esbuild names files by their real paths.
    const root = fs.realpathSync(this.#options.root);
    const sources = new Sources(root, new ReadLog(), tsconfig);
    for (const specifier of hostBound) sources.hostBound.add(specifier);
    const host = JSON.stringify(pathToFileURL(entryFile('host', import.meta.url)).href);
    const target: Target = {
      lines,
      from: (isSchema && files[0]) || path.join(root, 'package.json'),
      entries: files,
      esbuild: {
        outfile: path.join(this.#folder, `${name}.mjs`),
        sourcemap: 'inline',
        target: 'node22',
        jsx: 'automatic',
        keepNames: true,
        banner: { js: `import ${HOST} from ${host}; ${REQUIRE}${envCode(env, isSchema)}` },
        plugins,
      },
      ...packagesOf(root, packageName, new Set(files)),
      failure: { code: 'bundle-failed', fix: 'Correct it: `zerogen dev` has to run this file.' },
    };
    const built = await build(target, sources);
    for (const file of sources.log.files) this.#inputs.add(file);
    if (Array.isArray(built)) throw new Problem(...built);

    const hash = createHash('sha256').update(built.code).digest('hex').slice(0, 16);
    const file = path.join(this.#folder, `${name}-${hash}.mjs`);
    fs.mkdirSync(this.#folder, { recursive: true });
    if (!fs.existsSync(file)) fs.writeFileSync(file, built.code, { mode: 0o600 });
    const { exports, imports } = built.output;
    return {
      file,
      exports,
      importsPackages: imports.some((it) => !/^(?:node:|<)/.test(it.path)),
      files: [...sources.texts.keys()].filter((it) => !isPackagePath(it)).sort(),
    };
  }
}

/**
 * Sets the variables that drizzle-kit's config loaded, except database URLs, which may be
 * production's.
 */
function envCode(env: SchemaLoading['env'], overrides: boolean): string {
  const statements = Object.entries(env).map(([name, value]) => {
    const variable = `globalThis.process.env[${JSON.stringify(name)}]`;
    if (/^(?:DATABASE_URL|ZERO_UPSTREAM_DB|PG[A-Z]+)$/.test(name)) return '';
    if (value === null) return overrides ? `delete ${variable};` : '';
    const code = isDatabaseUrl(value)
      ? 'globalThis.process.env.DATABASE_URL'
      : JSON.stringify(value);
    return `${variable} ${overrides ? '=' : '??='} ${code};`;
  });
  return statements.join('');
}
