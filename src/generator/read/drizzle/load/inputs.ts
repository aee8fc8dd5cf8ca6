import type { SchemaLoading } from '../../../../model/project.ts';
import { projectEnv } from '../../../../support/env.ts';
import { absolutePath } from '../../../../support/paths.ts';
import { isFile } from '../../../../support/sourceText.ts';
import { Sources } from '../bundler/target.ts';
import type { TypeCall } from './typeCalls.ts';

/** What loading learns of the user's files. A config and a schema loaded apart share one. */
export class Inputs extends Sources {
  readonly typeCalls: TypeCall[] = [];
  /** The specifiers by which the config helpers were imported. */
  readonly helperSpecifiers = new Set<string>();
  /** Whether compiled code may have made columns, with `$type` calls that have no number. */
  hasCompiledColumns = false;
  /** The variables that the code read. */
  readonly env: SchemaLoading['env'] = {};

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

  /** What `dev` needs in order to get the same tables from these entries. */
  loadingOf(entries: string[]): SchemaLoading {
    const read = Object.entries(this.env);
    const usual = read.length > 0 ? projectEnv(this.root) : {};
    return {
      files: [...new Set([...entries, ...[...this.texts.keys()].sort()])],
      env: Object.fromEntries(read.filter(([name, value]) => value !== (usual[name] ?? null))),
      hostBound: [...this.hostBound],
    };
  }
}
