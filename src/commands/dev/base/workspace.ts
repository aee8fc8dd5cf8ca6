import type { Options } from '../../../generator/config/options.ts';
import type { StoredTable } from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { KitSettings } from '../../../model/kitSettings.ts';
import type { DrizzleModules, Project } from '../../../model/project.ts';
import type { Terminal } from './events.ts';

/** In the project's root. It holds the database, and all else that `dev` writes. */
export const DEV_FOLDER = '.zerogen';

/** What every part of one `dev` works with. */
export interface Workspace extends Terminal {
  root: string;
  /** The absolute path of `DEV_FOLDER`. */
  folder: string;
  /** Aborted when `dev` is to stop. */
  stopping: AbortSignal;
}

/** A run of the generator that succeeded. */
export interface Generation {
  project: Project;
  options: Options;
  drizzle: DrizzleModules | undefined;
  stored: StoredTable[];
  kits: KitSettings[];
  /** The names of the generated files. */
  files: string[];
}
