import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { onTestFinished } from 'vitest';

export const repository = path.resolve(import.meta.dirname, '../..');

const OWN_NAMES = ['zerogen', 'drizzle-zero', 'on-zero'];
const USUAL_PACKAGES = ['@rocicorp/zero', 'drizzle-orm', 'valibot', 'react', '@types/react'];

export interface AppOptions {
  /** A folder to start from. Its `_node_modules` becomes part of `node_modules`. */
  from?: string;
  files?: Record<string, string | Uint8Array>;
  drizzle?: '0.x' | '1.0';
  /** Packages of this repository to add to the usual ones, and ones to leave out. */
  with?: string[];
  without?: string[];
}

export interface Run {
  stdout: string;
  stderr: string;
  exitCode: number | null;
}

/** A project in a temporary folder, with this checkout installed under all three names. */
export class App {
  // The space and the accent keep every test honest about paths.
  readonly root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen é ')));

  constructor(options: AppOptions = {}) {
    if (options.from) this.copy(options.from, '.');
    if (this.has('_node_modules')) {
      fs.renameSync(this.path('_node_modules'), this.path('node_modules'));
    }
    this.write(options.files ?? {});
    if (!this.has('package.json')) this.write({ 'package.json': '{ "type": "module" }\n' });
    for (const name of [...OWN_NAMES, ...USUAL_PACKAGES, ...(options.with ?? [])]) {
      if (options.without?.includes(name) || this.has(`node_modules/${name}`)) continue;
      const source = name === 'drizzle-orm' && options.drizzle === '1.0' ? 'drizzle-orm-v1' : name;
      this.link(name, OWN_NAMES.includes(name) ? repository : installed(source));
    }
  }

  path(file: string) {
    return path.join(this.root, file);
  }

  has(file: string) {
    return fs.existsSync(this.path(file));
  }

  read(file: string) {
    return fs.readFileSync(this.path(file), 'utf8');
  }

  write(files: Record<string, string | Uint8Array>) {
    for (const [file, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(file)), { recursive: true });
      fs.writeFileSync(this.path(file), content);
    }
  }

  /** Without the data that `npm run demo` may have left. */
  copy(folder: string, to: string) {
    const filter = (source: string) => path.basename(source) !== '.zerogen';
    fs.cpSync(folder, this.path(to), { recursive: true, filter });
  }

  link(name: string, target: string) {
    const link = this.path(`node_modules/${name}`);
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(target, link, 'junction');
  }

  /** Starts a command line of this package, such as `['drizzle-zero', 'generate', '-f']`. */
  spawn([tool, ...args]: string[], env: NodeJS.ProcessEnv = {}) {
    return spawn(process.execPath, [path.join(repository, `bin/${tool}.js`), ...args], {
      cwd: this.root,
      env: bareEnv(env),
    });
  }

  /** Runs the built command in a process of its own. Prefer `call`, which is several times faster. */
  run(command: string | string[], env?: NodeJS.ProcessEnv) {
    return finished(this.spawn(wordsOf(command), env));
  }

  /** As `run`, in this process. Not for `--watch`, questions, or the output of `--after`. */
  async call(command: string | string[], env?: NodeJS.ProcessEnv) {
    const { callProgram } = await import('./program.ts');
    const { NODE_COMPILE_CACHE, TMPDIR } = process.env;
    return callProgram(
      this.root,
      wordsOf(command),
      bareEnv({ NODE_COMPILE_CACHE, TMPDIR, ...env }),
    );
  }

  /** Compiles files under the strictest settings that the output promises, and gives the errors. */
  async typecheck(files: string[], { typescript = '7', compilerOptions = {} } = {}) {
    const config = {
      ...(this.has('tsconfig.json') && { extends: './tsconfig.json' }),
      compilerOptions: { ...STRICTEST, ...compilerOptions },
      include: [],
      files,
    };
    this.write({ 'tsconfig.check.json': JSON.stringify(config) });
    if (typescript !== '7') {
      const { checkWithTypeScript5 } = await import('./typescript5.ts');
      return checkWithTypeScript5(this.path('tsconfig.check.json'));
    }
    const tsc = installed('typescript/bin/tsc');
    const { stdout, stderr, exitCode } = await finished(
      spawn(process.execPath, [tsc, '-p', 'tsconfig.check.json'], { cwd: this.root }),
    );
    return exitCode === 0 ? '' : stdout + stderr || `tsc ended with ${exitCode}`;
  }

  remove() {
    fs.rmSync(this.root, { recursive: true, force: true });
  }
}

/** An `App` that is removed when the running test ends. */
export function createApp(options?: AppOptions) {
  const app = new App(options);
  onTestFinished(() => app.remove());
  return app;
}

export function finished(child: ReturnType<typeof spawn>): Promise<Run> {
  let stdout = '';
  let stderr = '';
  child.stdout?.setEncoding('utf8').on('data', (text) => (stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (stderr += text));
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (exitCode) => resolve({ stdout, stderr, exitCode }));
  });
}

function wordsOf(command: string | string[]) {
  return typeof command === 'string' ? command.split(' ') : command;
}

function bareEnv(env: NodeJS.ProcessEnv) {
  return { PATH: process.env.PATH, HOME: process.env.HOME, ...env };
}

export function installed(name: string) {
  return path.join(repository, 'node_modules', name);
}

const STRICTEST = {
  target: 'es2023',
  module: 'esnext',
  moduleResolution: 'bundler',
  jsx: 'react-jsx',
  types: [],
  strict: true,
  exactOptionalPropertyTypes: true,
  noUnusedLocals: true,
  verbatimModuleSyntax: true,
  erasableSyntaxOnly: true,
  declaration: true,
  noEmit: true,
  allowImportingTsExtensions: true,
  skipLibCheck: true,
};
