import { posix } from 'node:path';

/** What a drizzle-kit config says about the database. */
export interface KitSettings {
  /** The folder of its migrations. It is absolute once the config's working directory is known. */
  out: string;
  /** Where it records the migrations that it has applied. */
  history: { schema: string; table: string };
  /** Set when the config threw while computing `out` or `history`, so that they may be wrong. */
  isUnsure?: boolean;
  /** Globs. Without any, nothing is left out. */
  schemaFilter: string[];
  tablesFilter: string[];
}

/** Of a config's values, with drizzle-kit's defaults. */
export function kitSettingsOf(config: Record<string, unknown>): KitSettings {
  const texts = (value: unknown): string[] => [value].flat().filter((it) => typeof it === 'string');
  const { schema, table } = Object(config.migrations);
  const postgis = texts(config.extensionsFilters).includes('postgis');
  return {
    out: texts(config.out)[0] ?? 'drizzle',
    history: {
      schema: texts(schema)[0] ?? 'drizzle',
      table: texts(table)[0] ?? '__drizzle_migrations',
    },
    schemaFilter: texts(config.schemaFilter),
    tablesFilter: [
      ...texts(config.tablesFilter),
      ...(postgis ? ['!geography_columns', '!geometry_columns', '!spatial_ref_sys'] : []),
    ],
  };
}

/** As in drizzle-kit, a glob with `!` also lets through all that it does not match. */
export function passesGlobs(name: string, globs: string[]): boolean {
  const matches = (glob: string): boolean => glob === name || posix.matchesGlob(name, glob);
  const negated = globs.filter((it) => it.startsWith('!'));
  if (negated.length > 0) return !negated.some((it) => matches(it.slice(1)));
  return globs.length === 0 || globs.some(matches);
}
