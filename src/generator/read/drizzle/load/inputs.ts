import { absolutePath } from '../../../../support/paths.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { isFile } from '../../../../support/sourceText.ts';
import { tsconfigAt } from '../../../../support/tsconfigFiles.ts';
import type { TypeCall } from './typeCalls.ts';

/** What bundling learns of the user's files. A config and a schema loaded apart share one. */
export class Inputs {
  /** The text of each bundled file, by absolute path. */
  readonly texts = new Map<string, string>();
  readonly typeCalls: TypeCall[] = [];
  /** The specifiers by which the config helpers were imported. */
  readonly helperSpecifiers = new Set<string>();
  /** Whether compiled code may have made columns, with `$type` calls that have no number. */
  hasCompiledColumns = false;
  /** Set once esbuild has failed on a tsconfig that the compiler can read. */
  hidesTsconfigs = false;

  /** The absolute path of the tsconfig that was asked for. */
  tsconfig: string | undefined;
  readonly root: string;
  readonly log: ReadLog;

  constructor(root: string, log: ReadLog) {
    this.root = root;
    this.log = log;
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
    this.tsconfig = file && isFile(file) ? file : undefined;
  }
}
