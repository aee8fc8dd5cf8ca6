import type { DrizzleSchema, ExportPath, TableRef } from '../schema/description.ts';
import { describeRelations, relationEntries } from './describeRelations.ts';
import { describeTable } from './describeTable.ts';
import {
  IS_ALIAS,
  isPostgresTable,
  isTable,
  isView,
  NAME,
  qualifiedName,
  type TableObject,
} from '../../../../runtime/drizzle/objects.ts';
import { type Exported, members } from './runScript.ts';

type Named = [key: string, exported: Exported];

const LASTING = /^(Timeout|TCP|UDP|Process|Connect|GetAddr)/;

/** Finds the tables and relations among the exports of modules, and passes over the rest. */
export function describeSchema(modules: Exported[]): DrizzleSchema {
  const exports = modules.flatMap(exportsOf);
  const tables = new Map<TableObject, { keys: string[]; path: ExportPath }>();
  const others: DrizzleSchema['others'] = [];

  for (const [key, { path, value }] of withTablesOfRelations(exports)) {
    if (isView(value)) others.push({ key, kind: 'view' });
    else if (!isTable(value) || value[IS_ALIAS]) continue;
    else if (!isPostgresTable(value)) others.push({ key, kind: 'dialect' });
    else {
      const found = tables.get(value) ?? { keys: [], path };
      if (key !== 'default' && !found.keys.includes(key)) found.keys.push(key);
      tables.set(value, found);
    }
  }

  const indexes = new Map<TableObject | string, number>();
  [...tables.keys()].forEach((table, at) => indexes.set(table, at).set(qualifiedName(table), at));
  const refOf = (table: TableObject): TableRef =>
    indexes.get(table) ?? indexes.get(qualifiedName(table)) ?? qualifiedName(table);

  return {
    tables: [...tables].map(([table, { keys, path }]) => ({
      keys: keys.length > 0 ? keys : [table[NAME]],
      path,
      ...describeTable(table, refOf),
    })),
    relations: describeRelations(
      new Set([...modules, ...exports.map(([, exported]) => exported)].map(({ value }) => value)),
      refOf,
    ),
    others,
    keepsRunning: process.getActiveResourcesInfo?.().some((kind) => LASTING.test(kind)) ?? false,
  };
}

/** The tables that `describeSchema` finds, also inside a default export or `defineRelations`. */
export function tablesIn(modules: object[]): [key: string, table: TableObject][] {
  const exported = modules.map((value) => ({ path: { file: '', names: [] }, value }) as Exported);
  return withTablesOfRelations(exported.flatMap(exportsOf)).flatMap(([key, { value }]) =>
    isPostgresTable(value) ? [[key, value]] : [],
  );
}

/** As in Drizzle, a module without tables of its own may hold them in its default export. */
function exportsOf(module: Exported): Named[] {
  const exports = members(module);
  const fallback = new Map(exports).get('default');
  const hasTables = exports.some(([, { value }]) => isTable(value));
  return hasTables || !fallback ? exports : [...exports, ...members(fallback)];
}

/** The result of 1.0's `defineRelations` holds its tables, and so is a schema by itself. */
function withTablesOfRelations(exports: Named[]): Named[] {
  if (exports.some(([, { value }]) => isTable(value))) return exports;
  return exports
    .flatMap((named) => (relationEntries(named[1].value).length > 0 ? members(named[1]) : [named]))
    .map(([key, entry]): Named => {
      const isEntry = Object.hasOwn(entry.value, 'relations');
      return [key, (isEntry && new Map(members(entry)).get('table')) || entry];
    });
}
