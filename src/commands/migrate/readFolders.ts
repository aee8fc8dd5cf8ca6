import path from 'node:path';
import { KIT_FILES } from '../../generator/read/drizzle/kit/findKitConfigs.ts';
import { messageOf } from '../../model/diagnostic.ts';
import { type KitSettings, kitSettingsOf } from '../../model/kitSettings.ts';
import { absolutePath, projectPath } from '../../support/paths.ts';
import { isFile } from '../../support/sourceText.ts';
import { type MigrationFolder, readFolder } from '../migrations/folders.ts';
import { Refusal } from './result.ts';

/** With a guess at the folder or at Drizzle's table, migrations would be missed or run twice. */
export function readFolders(
  root: string,
  kits: KitSettings[],
  namedConfig: string | undefined,
): MigrationFolder[] {
  const config = namedConfig ?? KIT_FILES.find((name) => isFile(path.join(root, name)));
  if (kits.some(({ isUnsure }) => isUnsure) || (kits.length === 0 && config)) {
    throw new Refusal({
      code: 'migrations-unreadable',
      ...(config && { place: { file: config } }),
      message:
        "drizzle-kit's config cannot be run here, or names another schema, so its migrations are not known. Nothing was changed.",
      fix: 'Write its `schema`, `out` and `migrations` as plain values, or install what it imports.',
    });
  }
  return (kits.length > 0 ? kits : [kitSettingsOf({})]).map((kit) => {
    try {
      return readFolder(root, kit);
    } catch (cause) {
      throw new Refusal({
        code: 'migrations-unreadable',
        place: { file: projectPath(root, absolutePath(root, kit.out)) },
        message: `The migrations cannot be read: ${messageOf(cause)}`,
        fix: 'Nothing was changed.',
      });
    }
  });
}
