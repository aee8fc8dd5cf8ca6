import type { Table } from '../../model/table.ts';
import { looksPrivate, looksSecret } from '../../runtime/names/nameHints.ts';

export type Confirm = (question: string, byDefault: boolean) => Promise<boolean>;

/** Asks about each table and column that looks private, and gives those to exclude. */
export async function chooseExcluded(
  tables: readonly Table[],
  confirm: Confirm,
): Promise<string[]> {
  const excluded: string[] = [];
  for (const table of tables) {
    const secrets = table.columns.filter(
      ({ key, serverName }) => looksSecret(key) || looksSecret(serverName),
    );
    const isKey = (key: string): boolean => table.primaryKey.includes(key);
    const isPrivate =
      [table.key, table.serverName].some(looksPrivate) || secrets.some(({ key }) => isKey(key));
    if (isPrivate && !(await confirm(`The table ${table.key} looks private. Sync it?`, false))) {
      excluded.push(table.key);
      continue;
    }
    for (const { key } of secrets.filter((column) => !isKey(column.key))) {
      const name = `${table.key}.${key}`;
      if (!(await confirm(`The column ${name} looks private. Sync it?`, false))) {
        excluded.push(name);
      }
    }
  }
  return excluded;
}
