import type { ProjectPath } from '../../model/diagnostic.ts';
import type { ExportTarget, Tool } from './settings.ts';

/** Flags, config and defaults, merged. Every path but `root` is a `ProjectPath`. */
export interface Options {
  root: string;
  tool: Tool;
  /** The name that the app installed this package under. */
  packageName: string;
  /** The Zero that the output will import, if one is installed. */
  zeroVersion: string | undefined;
  tsconfig: ProjectPath | undefined;
  /** Undefined when only the schema is generated. */
  dataDir: ProjectPath | undefined;
  /** Where the data folder is or would be. */
  namedDataDir: ProjectPath;
  /** The texts of the files in `generated/` that the app keeps by hand, by name. */
  appFiles: Readonly<Record<string, string>>;
  /** Undefined when no Drizzle schema is read. */
  schemaFile: ProjectPath | undefined;
  publicationFile: ProjectPath | undefined;
  publicationName: string;
  manifestFile: ProjectPath | undefined;
  /** Where the files of plugins and of `--export` go. */
  pluginDir: ProjectPath;
  defaults: 'exact' | 'optional';
  export: ExportTarget[];
  after: string | undefined;
  format: boolean;
  jsFileExtension: boolean;
  skipTypes: boolean;
  skipBuilder: boolean;
  skipDeclare: boolean;
  enableLegacyMutators: boolean;
  enableLegacyQueries: boolean;
  suppressDefaultsWarning: boolean;
  strict: boolean;
  check: boolean;
  force: boolean;
  /** Whether the logic of each rule is read, which only judging or extending them needs. */
  readsRules?: boolean | undefined;
  /** Whether the `Project` may lack what no file needs. */
  wantsOnlyFiles?: boolean | undefined;
}
