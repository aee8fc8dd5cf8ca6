import { pathToFileURL } from 'node:url';
import { applyCasing, type Casing } from '../../../runtime/drizzle/casing.ts';
import { takesCasing } from '../../../runtime/drizzle/columns.ts';
import { COLUMNS, isPostgresTable } from '../../../runtime/drizzle/objects.ts';

/** A bundle that exports the modules of the Drizzle schema as `modules`. */
export interface TablesBundle {
  file: string;
  /** The config's. */
  casing: string | undefined;
  /** As the generator named them, which shows the casing of a drizzle-kit config. */
  columnNames: string[];
}

const CASINGS = [undefined, 'snake_case', 'camelCase'] as const;

export async function loadTables(
  bundle: TablesBundle,
): Promise<{ exports: Record<string, unknown>; casing: Casing | undefined; seed?: unknown }> {
  const { modules, seed } = await import(pathToFileURL(bundle.file).href);
  const exports: Record<string, unknown> = {};
  for (const [name, value] of (modules as object[]).flatMap(Object.entries)) {
    // Two files may export one table, or two tables by one name.
    if (exports[name] === value) continue;
    exports[Object.hasOwn(exports, name) ? `${name} ${Object.keys(exports).length}` : name] = value;
  }

  const names = new Set(bundle.columnNames);
  const unnamed = Object.values(exports)
    .filter(isPostgresTable)
    .flatMap((table) => Object.entries(table[COLUMNS]))
    .filter(([key, column]) => takesCasing(key, column));
  const fits = CASINGS.map(
    (it) => unnamed.filter(([key]) => names.has(applyCasing(key, it))).length,
  );
  const casing = (bundle.casing as Casing | undefined) ?? CASINGS[fits.indexOf(Math.max(...fits))];
  return { exports, casing, seed };
}
