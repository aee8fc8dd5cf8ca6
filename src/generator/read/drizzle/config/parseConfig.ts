import path from 'node:path';
import type { Settings } from '../../../config/settings.ts';
import type { Place } from '../../../../model/diagnostic.ts';
import type { ZeroType } from '../../../../model/table.ts';
import { absolutePath, projectPath } from '../../../../support/paths.ts';
import { didYouMean } from '../../../../support/text.ts';
import type { ExportPath } from '../schema/description.ts';
import type { Inputs } from '../load/inputs.ts';
import { placeOfNames } from '../schema/places.ts';
import type { LoadedConfig } from '../worker/protocol.ts';
import { configRule, isRecord, SETTING_RULES } from './rules.ts';
import type { Casing } from '../../../../runtime/drizzle/casing.ts';

export interface ColumnOverride {
  schema: { type: ZeroType; optional?: boolean; serverName?: string };
}

export type ColumnChoices = Map<string, boolean | ColumnOverride>;

export interface ConfigHop {
  sourceField: string[];
  destTable: string;
  destField: string[];
}

export type ManyToMany = [string, string] | [ConfigHop, ConfigHop];

export interface TreeOption {
  parent: string;
  stopAt?: string;
}

/** A checked config. Names in it are those of the Drizzle schema. */
export interface Config {
  path?: ExportPath;
  settings: Settings;
  pluginNames: string[];
  schemaPaths?: string[];
  drizzleKitConfig?: string | undefined;
  casing?: Casing | undefined;
  /** Whether it has any of the options below. */
  makesChoices: boolean;
  tables?: Map<string, boolean | ColumnChoices>;
  exclude: string[];
  excludeRelations: string[];
  rawColumns: string[];
  manyToMany: Map<string, Map<string, ManyToMany>>;
  tableNames: Map<string, string>;
  columnNames: Map<string, Map<string, string>>;
  relationNames: Map<string, Map<string, string>>;
  inferRelations: boolean;
  trees: Map<string, TreeOption>;
  /** Where the config's text has these names, one inside the other. */
  placeOf(...names: string[]): Place | undefined;
}

export const emptyConfig: Config = {
  settings: {},
  pluginNames: [],
  makesChoices: false,
  exclude: [],
  excludeRelations: [],
  rawColumns: [],
  manyToMany: new Map(),
  tableNames: new Map(),
  columnNames: new Map(),
  relationNames: new Map(),
  inferRelations: false,
  trees: new Map(),
  placeOf: () => undefined,
};

const CHOICES = ['tables', 'exclude', 'excludeRelations', 'manyToMany', 'rename', 'inferRelations'];
const PATH_SETTINGS = new Set(['dir', 'output', 'tsconfig', 'publication', 'zeroSchema']);

/** Undefined when the config has errors. A misspelt option is one: it may be what hides a column. */
export function parseConfig(
  loaded: LoadedConfig | undefined,
  file: string,
  { root, texts, log }: Inputs,
): Config | undefined {
  const placeOf = (...names: string[]): Place =>
    placeOfNames(projectPath(root, file), texts.get(file) ?? '', names);
  let isValid = true;
  const report = (names: string[], message: string, fix: string): undefined => {
    isValid = false;
    log.report({
      severity: 'error',
      code: 'invalid-config',
      place: placeOf(...names),
      message,
      fix,
    });
  };

  if (!loaded || 'relationships' in loaded.values) {
    return report(
      [],
      loaded ? 'This file exports a Zero schema, not a config.' : 'This file exports no config.',
      'Export the result of `defineConfig` or `drizzleZeroConfig`, as `default` or as `schema`.',
    );
  }
  const { values, pluginNames } = loaded;
  configRule(values, [], (names, expected) => {
    const option = `\`${names.join('.')}\``;
    if (typeof expected === 'string') {
      report(names, `${option} has a value that cannot be used.`, `Give it ${expected}.`);
    } else {
      const fix = didYouMean(names.at(-1)!, expected.knownKeys) ?? 'Remove it.';
      report(names, `There is no option ${option}.`, fix);
    }
  });
  if (pluginNames.includes(undefined)) {
    const fix = 'List results of `definePlugin({ name, files })`.';
    report(['plugins'], '`plugins` holds something that is not a plugin.', fix);
  }
  if (!isValid) return undefined;

  const fromRoot = (name: unknown): string =>
    projectPath(root, absolutePath(path.dirname(file), name as string));
  const patternFromRoot = (pattern: unknown): string =>
    String(pattern).replace(/(?!!).+/, fromRoot);
  const settings = Object.entries(values)
    .filter(([key, value]) => Object.hasOwn(SETTING_RULES, key) && value !== undefined)
    .map(([key, value]) => [key, value && PATH_SETTINGS.has(key) ? fromRoot(value) : value]);
  const rename = mapOf(values.rename);

  return {
    path: loaded.path,
    settings: Object.fromEntries(settings),
    pluginNames: pluginNames as string[],
    ...(values.schema !== undefined && {
      schemaPaths: [values.schema].flat().map(patternFromRoot),
    }),
    ...(values.drizzleKitConfig !== undefined && {
      drizzleKitConfig: fromRoot(values.drizzleKitConfig),
    }),
    ...(values.casing !== undefined && { casing: values.casing as Casing }),
    makesChoices: CHOICES.some((key) => values[key] !== undefined),
    ...(values.tables !== undefined && { tables: mapOfMaps(values.tables) }),
    exclude: (values.exclude as string[] | undefined) ?? [],
    excludeRelations: (values.excludeRelations as string[] | undefined) ?? [],
    rawColumns: (values.rawColumns as string[] | undefined) ?? [],
    manyToMany: mapOfMaps(values.manyToMany),
    tableNames: mapOf(rename.get('tables')),
    columnNames: mapOfMaps(rename.get('columns')),
    relationNames: mapOfMaps(rename.get('relations')),
    inferRelations: values.inferRelations === true,
    trees: mapOf(values.trees),
    placeOf,
  };
}

/** Maps, so that a table called `constructor` is not found in every config. */
function mapOf<Value>(record: unknown): Map<string, Value> {
  const entries = Object.entries((record ?? {}) as Record<string, Value>);
  return new Map(entries.filter(([, value]) => value !== undefined));
}

function mapOfMaps<Value>(record: unknown): Map<string, Value> {
  const entries = [...mapOf(record)];
  return new Map(
    entries.map(([key, value]) => [key, (isRecord(value) ? mapOf(value) : value) as Value]),
  );
}
