import type { BuildOptions, Metafile, OnResolveArgs, OnResolveResult } from 'esbuild';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { absolutePath } from '../../../../support/paths.ts';
import { isFile } from '../../../../support/sourceText.ts';
import { tsconfigAt } from '../../../../support/tsconfigFiles.ts';
import type { StubModules } from './stubModules.ts';
import { Tsconfigs } from './tsconfigs.ts';

/** JavaScript that is left out of a bundle: a file of an installed package, or a module of Node. */
export interface Installed {
  /** The folder from which Node finds it. */
  folder: string;
  file: string;
}

/** All that differs between the generator's bundles and those of `dev`. */
export interface Target {
  /** The code of the entry. */
  lines: string[];
  /** The entry's imports are resolved as this file's would be. */
  from: string;
  /** Files whose `customConditions` hold from the start. */
  entries: string[];
  esbuild: BuildOptions;
  /** Settles an import before it is looked for. */
  intercept(args: OnResolveArgs, stubs: StubModules): OnResolveResult | undefined;
  /** Undefined has the bundle `require` it. */
  installed(found: Installed, args: OnResolveArgs, stubs: StubModules): OnResolveResult | undefined;
  /** Why a file is not to be read. */
  refusal?(file: string): Diagnostic | undefined;
  rewrite?(file: string, text: string): Promise<string>;
  /** Undoes `rewrite`, for a message. */
  restore?(text: string): string;
  /** Lets JSON have comments, and a missing import throw as it loads. */
  isLenient?: boolean;
  /** What to say of a file that does not compile. */
  failure: Pick<Diagnostic, 'code' | 'fix'>;
}

/** What bundling learns of the user's files. */
export class Sources {
  /** The text of each bundled file, by absolute path. */
  readonly texts = new Map<string, string>();
  /** What each bundled file imports, by its path from the root. */
  readonly modules: Metafile['inputs'] = {};
  /** Installed packages that turned out to need a module of another runtime. */
  readonly hostBound = new Set<string>();
  readonly tsconfigs: Tsconfigs;
  readonly root: string;
  readonly log: ReadLog;

  constructor(root: string, log: ReadLog, tsconfig?: string) {
    this.root = root;
    this.log = log;
    this.tsconfigs = new Tsconfigs(root, log);
    this.useTsconfig(tsconfig);
  }

  /** One that does not exist is reported with the other options. */
  useTsconfig(name: string | undefined): void {
    const file = name && tsconfigAt(absolutePath(this.root, name));
    this.tsconfigs.named = file && isFile(file) ? file : undefined;
  }
}
