import type { Metafile } from 'esbuild';
import { absolutePath } from '../../../../support/paths.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { isFile } from '../../../../support/sourceText.ts';
import { tsconfigAt } from '../../../../support/tsconfigFiles.ts';
import { Tsconfigs } from './tsconfigs.ts';
import type { TypeCall } from './typeCalls.ts';

/** What bundling learns of the user's files. A config and a schema loaded apart share one. */
export class Inputs {
  /** The text of each bundled file, by absolute path. */
  readonly texts = new Map<string, string>();
  /** What each bundled file imports, by its path from the root. */
  readonly modules: Metafile['inputs'] = {};
  readonly typeCalls: TypeCall[] = [];
  /** The specifiers by which the config helpers were imported. */
  readonly helperSpecifiers = new Set<string>();
  /** Whether compiled code may have made columns, with `$type` calls that have no number. */
  hasCompiledColumns = false;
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

  /** The absolute path of the tsconfig that was asked for. */
  get tsconfig(): string | undefined {
    return this.tsconfigs.named;
  }

  /** The first of these files that exists. Those before it are inputs too, as they may appear. */
  firstExisting(names: string[]): string | undefined {
    return names
      .map((name) => absolutePath(this.root, name))
      .find((file) => this.log.files.add(file) && isFile(file));
  }

  /** One that does not exist is reported with the other options. */
  useTsconfig(name: string | undefined): void {
    const file = name && tsconfigAt(absolutePath(this.root, name));
    this.tsconfigs.named = file && isFile(file) ? file : undefined;
  }
}
