import { pathToFileURL } from 'node:url';
import { tablesIn } from '../../../generator/read/drizzle/worker/describeSchema.ts';
import type { Casings } from '../../../runtime/drizzle/casing.ts';
import { elementOf } from '../../../runtime/drizzle/columns.ts';
import { COLUMNS, isEnum } from '../../../runtime/drizzle/objects.ts';

/** A bundle that exports the modules of the Drizzle schema as `modules`, and their casing. */
export interface TablesBundle extends Casings {
  file: string;
  /** Where the schema lies. */
  folders: string[];
}

export async function loadTables(
  bundle: TablesBundle,
): Promise<Casings & { exports: Record<string, unknown>; seed?: unknown }> {
  const { file, casing, tableCasings } = bundle;
  const { modules, seed } = await import(pathToFileURL(file).href);
  const exports: Record<string, unknown> = {};
  const named = (modules as object[]).flatMap(Object.entries);
  const known = new Set(named.map(([, value]) => value));
  // The generator also finds tables inside an export, and those need their enums.
  for (const [key, table] of tablesIn(modules).filter(([, it]) => !known.has(it))) {
    const enums = Object.values(table[COLUMNS]).map((column) => elementOf(column).enum);
    for (const value of [table, ...enums.filter(isEnum)]) {
      if (!known.has(value)) named.push([value === table ? key : `${key} enum`, value]);
      known.add(value);
    }
  }
  for (const [name, value] of named) {
    // Two files may export one table, or two tables by one name.
    if (exports[name] === value) continue;
    exports[Object.hasOwn(exports, name) ? `${name} ${Object.keys(exports).length}` : name] = value;
  }
  return { exports, casing, tableCasings, ...(seed !== undefined && { seed }) };
}
