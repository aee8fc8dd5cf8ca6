// Loads a bundle of tables as a process of `dev` does, and describes them.
import { loadTables } from '../../src/commands/dev/base/tablesBundle.ts';
import { describeColumn } from '../../src/generator/read/drizzle/worker/describeColumn.ts';
import { applyCasing, casingOf } from '../../src/runtime/drizzle/casing.ts';
import {
  COLUMNS,
  IS_ALIAS,
  isPostgresTable,
  qualifiedName,
} from '../../src/runtime/drizzle/objects.ts';

async function describe({ bundle, root, env }: any) {
  process.chdir(root);
  process.env = env;
  const { exports, ...casings } = await loadTables(bundle);
  const tables = Object.values(exports)
    .filter(isPostgresTable)
    .filter((it) => !it[IS_ALIAS]);
  const entries = tables.map((table) => {
    const columns = Object.entries(table[COLUMNS]).map(([key, column]) => {
      const { name, takesCasing, sqlType, notNull, enumValues } = describeColumn(key, column);
      const cased = takesCasing ? applyCasing(name, casingOf(table, casings)) : name;
      return [cased, JSON.stringify([sqlType, notNull, enumValues])];
    });
    return [qualifiedName(table), Object.fromEntries(columns)];
  });
  return { tables: Object.fromEntries(entries) };
}

process.on('disconnect', () => process.exit());
process.on('message', async (request) => {
  process.send!(await describe(request).catch((error) => ({ error: String(error?.stack) })));
});
