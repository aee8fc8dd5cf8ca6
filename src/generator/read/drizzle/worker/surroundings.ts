import fs from 'node:fs';
import * as nodeModule from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isPackagePath } from '../../../../support/packages.ts';
import { isFile, readSourceText } from '../../../../support/sourceText.ts';
import type { Usage } from './protocol.ts';

/** For what few projects need. */
const load = nodeModule.createRequire(import.meta.url);

const READS = ['readFile', 'createReadStream'];
const LOOKS = ['exists', 'access', 'stat', 'lstat', 'realpath', 'open', 'readdir'];
const WRITES = ['writeFile', 'appendFile', 'createWriteStream', 'mkdir', 'rm', 'unlink'];

/** Node reads these by itself, as it loads modules and prints. */
const NODES_OWN = /^(NODE_(?!ENV$)|WATCH_REPORT_|(NO|FORCE)_COLOR$|TERM$)/;

const ENV_FILE = /\benv\b/;

/** The working directory and the environment of the user's code, and what it used of them. */
export class Surroundings {
  /** Whether looking for any file counts. A schema's database may look at files that it changes. */
  countsLooks = false;
  #cwd: string;
  #readsEnv = false;
  readonly #read = new Set<string>();
  readonly #listed = new Set<string>();
  readonly #written = new Set<string>();

  constructor(cwd: string) {
    this.#cwd = cwd;
    process.cwd = () => this.#cwd;
    process.chdir = (folder) => void (this.#cwd = path.resolve(folder));
    // Node's own would start from the real working directory, unseen.
    process.loadEnvFile = (file = '.env') =>
      addVariables(load('node:util').parseEnv(fs.readFileSync(file, 'utf8')));
    this.#followFiles();
    this.#loadDotEnv();
    this.#followEnv();
  }

  /** `readsEnv` starts anew with each call. */
  takeUsage(): Usage {
    const files = [...this.#read].filter((file) => !this.#written.has(file));
    const usage = { files, folders: [...this.#listed], readsEnv: this.#readsEnv };
    this.#readsEnv = false;
    return usage;
  }

  /** As drizzle-kit does before all else, with dotenv's own settings. */
  #loadDotEnv(): void {
    const file = path.resolve(process.env.DOTENV_CONFIG_PATH || '.env');
    this.#read.add(file);
    try {
      if (!isFile(file)) return;
      const dotenv: typeof import('dotenv') = load('dotenv');
      const variables = dotenv.parse(readSourceText(file));
      if (process.env.DOTENV_CONFIG_OVERRIDE) Object.assign(process.env, variables);
      else addVariables(variables);
    } catch {
      // drizzle-kit passes over one that it may not read, too.
    }
  }

  #followEnv(): void {
    const note = (name: string | symbol): void => {
      if (typeof name === 'string' && !NODES_OWN.test(name)) this.#readsEnv = true;
    };
    process.env = new Proxy(process.env, {
      get: (env, name) => (note(name), Reflect.get(env, name)),
      has: (env, name) => (note(name), Reflect.has(env, name)),
      ownKeys: (env) => (note('*'), Reflect.ownKeys(env)),
      set: (env, name, value) => Reflect.set(env, name, value),
    });
  }

  /** A thread cannot change the real working directory, so relative paths are resolved here. */
  #followFiles(): void {
    type Functions = Record<string, ((...args: unknown[]) => unknown) | undefined>;
    for (const name of [...READS, ...LOOKS, ...WRITES]) {
      const places = [
        [fs, name],
        [fs, `${name}Sync`],
        [fs.promises, name],
      ] as [unknown, string][];
      for (const [functions, key] of places as [Functions, string][]) {
        functions[key] &&= new Proxy(functions[key], {
          apply: (call, self, [file, ...rest]) => call.call(self, this.#use(name, file), ...rest),
        });
      }
    }
    nodeModule.syncBuiltinESMExports?.();
  }

  #use(call: string, target: unknown): unknown {
    const isUrl = target instanceof URL && target.protocol === 'file:';
    const name = isUrl ? fileURLToPath(target) : target;
    if (typeof name !== 'string' || name === '') return target;
    // Each module that `require` loads comes by here.
    if (isPackagePath(name) && path.isAbsolute(name)) return target;
    const file = path.resolve(name);
    if (WRITES.includes(call)) this.#written.add(file);
    else if (READS.includes(call) || this.countsLooks || ENV_FILE.test(path.basename(file))) {
      (call === 'readdir' ? this.#listed : this.#read).add(file);
    }
    return path.isAbsolute(name) ? target : file;
  }
}

function addVariables(variables: NodeJS.Dict<string>): void {
  for (const [name, value] of Object.entries(variables)) process.env[name] ??= value;
}
