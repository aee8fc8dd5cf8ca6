import { pathToFileURL } from 'node:url';
import type { Casings } from '../../../runtime/drizzle/casing.ts';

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
  for (const [name, value] of (modules as object[]).flatMap(Object.entries)) {
    // Two files may export one table, or two tables by one name.
    if (exports[name] === value) continue;
    exports[Object.hasOwn(exports, name) ? `${name} ${Object.keys(exports).length}` : name] = value;
  }
  return { exports, casing, tableCasings, ...(seed !== undefined && { seed }) };
}
