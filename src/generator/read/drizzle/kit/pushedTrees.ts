import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { type KitSettings, passesGlobs } from '../../../../model/kitSettings.ts';
import { TREE_SCHEMA } from '../../../../runtime/trees/trees.ts';
import { installedVersion, isBefore } from '../../../config/installed.ts';
import type { Config } from '../config/parseConfig.ts';

/** From 1.0 on, `push` drops each Postgres schema that no filter leaves out, as it does Zero's own. */
export async function warnOfPushedTrees(
  root: string,
  config: Config,
  readKits: () => Promise<KitSettings[]>,
): Promise<Diagnostic[]> {
  if (config.trees.size === 0) return [];
  if (isBefore(installedVersion('drizzle-kit', root) ?? '0.0.0', '1.0.0')) return [];
  const kits = await readKits();
  if (!kits.some(({ schemaFilter }) => passesGlobs(TREE_SCHEMA, schemaFilter))) return [];
  const place = config.placeOf('trees');
  return [
    {
      severity: 'warning',
      code: 'push-drops-trees',
      ...(place && { place }),
      message: `\`drizzle-kit push\` would offer to drop the Postgres schema \`${TREE_SCHEMA}\`, which holds the links of the trees.`,
      fix: "List the app's own schemas in drizzle-kit's config, as in `schemaFilter: ['public']`. That also keeps it from zero-cache's.",
    },
  ];
}
