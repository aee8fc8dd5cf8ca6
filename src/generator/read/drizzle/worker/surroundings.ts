import fs from 'node:fs';
import * as nodeModule from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { envFileIn, projectEnv } from '../../../../support/env.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import type { Usage } from './protocol.ts';

/** Loads, on demand, the modules that few projects need. */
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
  #env = new Map<string, string | null>();
  readonly #read = new Set<string>();
  readonly #listed = new Set<string>();
  readonly #written = new Set<string>();

  constructor(cwd: string) {
    this.#cwd = cwd;
    process.cwd = () => this.#cwd;
    process.chdir = (folder) => {
      this.#cwd = path.resolve(folder);
    };
    // Node's own would start from the real working directory, unseen.
    process.loadEnvFile = (file = '.env') =>
      addVariables(load('node:util').parseEnv(fs.readFileSync(file, 'utf8')));
    this.#followFiles();
    // As drizzle-kit does before all else.
    this.#read.add(envFileIn(cwd));
    Object.assign(process.env, projectEnv(cwd));
    this.#followEnv();
  }

  /** The variables start anew with each call. */
  takeUsage(): Usage {
    const files = [...this.#read].filter((file) => !this.#written.has(file));
    const [env, readsEnv] = [Object.fromEntries(this.#env), this.#env.size > 0];
    this.#env = new Map();
    return { files, folders: [...this.#listed], readsEnv, env };
  }

  #followEnv(): void {
    const { env: real } = process;
    const note = (name: string | symbol): void => {
      if (typeof name !== 'string' || NODES_OWN.test(name) || this.#env.has(name)) return;
      this.#env.set(name, Object.hasOwn(real, name) ? real[name]! : null);
    };
    process.env = new Proxy(real, {
      get: (env, name) => {
        note(name);
        return Reflect.get(env, name);
      },
      has: (env, name) => {
        note(name);
        return Reflect.has(env, name);
      },
      ownKeys: (env) => {
        note('*');
        return Reflect.ownKeys(env);
      },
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
