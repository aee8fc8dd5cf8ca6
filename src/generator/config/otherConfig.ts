import path from 'node:path';
import type { ProjectPath } from '../../model/diagnostic.ts';
import type { ReadLog } from '../../support/log.ts';
import { absolutePath, ancestors, isInside, projectPath } from '../../support/paths.ts';
import { isFile } from '../../support/sourceText.ts';

const NAMES = ['zerogen', 'drizzle-zero'].flatMap((tool) =>
  ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `${tool}.config.${extension}`),
);

/** The config that a run in this folder would find. */
export function configIn(folder: string): string | undefined {
  return NAMES.map((name) => path.join(folder, name)).find(isFile);
}

/**
 * In a monorepo, `used` may belong to a package with a config of its own. A run from a folder that
 * has none would sync all that this config hides.
 */
export function refuseOtherConfig(root: string, used: ProjectPath, log: ReadLog): void {
  const between = ancestors(absolutePath(root, used)).filter((folder) => !isInside(folder, root));
  const packages = between.filter((folder) => isFile(path.join(folder, 'package.json')));
  const config = packages.map(configIn).find(Boolean);
  if (!config || configIn(root)) return;
  const file = projectPath(root, config);
  log.files.add(config);
  log.report({
    severity: 'error',
    code: 'config-not-used',
    place: { file },
    message: `This config belongs with ${used}, and a run from here would sync what it hides.`,
    fix: `Run this in the config's folder, or add \`--config ${file}\`.`,
  });
}
