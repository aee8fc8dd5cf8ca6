import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '../../model/diagnostic.ts';
import type { KitSettings } from '../../model/kitSettings.ts';
import { type Migration, readMigrations } from '../../runtime/migrations/readMigrations.ts';
import { absolutePath } from '../../support/paths.ts';

export interface MigrationFolder extends Pick<KitSettings, 'out' | 'history'> {
  migrations: Migration[];
}

/** A folder that does not exist has no migrations, unless `mustExist`. Errors name files from `root`. */
export function readFolder(root: string, kit: KitSettings, mustExist = false): MigrationFolder {
  const out = absolutePath(root, kit.out);
  try {
    const migrations = mustExist || fs.existsSync(out) ? readMigrations(out) : [];
    return { out, history: kit.history, migrations };
  } catch (cause) {
    throw new Error(messageOf(cause).replaceAll(root + path.sep, ''), { cause });
  }
}
