import type { ProjectPath } from './diagnostic.ts';

/** What a data folder's `generated/` may hold, besides the schema, its publication and the manifest. */
export const DATA_FILE_NAMES: readonly string[] = [
  'tables.ts',
  'types.ts',
  'models.ts',
  'groupedQueries.ts',
  'syncedQueries.ts',
  'syncedMutations.ts',
  'validators.ts',
  'instances.ts',
];

/** Those of them that an app may keep by hand instead. */
export const APP_FILE_NAMES: readonly string[] = ['tables.ts', 'types.ts', 'instances.ts'];

/** The option bundles. Each gives way to anything else of its name. */
export const BUNDLE_FILE_NAMES: readonly string[] = ['client.ts', 'server.ts', 'testing.ts'];

export function generatedDir(dataDir: ProjectPath): ProjectPath {
  return dataDir === '.' ? 'generated' : `${dataDir}/generated`;
}

export function dataFile(
  { dataDir = '.' }: { dataDir: ProjectPath | undefined },
  name: string,
): ProjectPath {
  return `${generatedDir(dataDir)}/${name}`;
}

/** Lists what plugins wrote, so that a later run knows which files it may remove. */
export const PLUGIN_RECORD = 'plugin-files.json';

export function isPluginFileName(name: unknown): name is string {
  return (
    typeof name === 'string' &&
    name.split('/').every((part) => /^[^\\:\0]+$/.test(part) && part !== '.' && part !== '..')
  );
}
