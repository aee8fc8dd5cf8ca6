import { looksSecret } from '../inspect/secrets.ts';
import type { Table } from '../../model/table.ts';

export type Confirm = (question: string, byDefault: boolean) => Promise<boolean>;

/** What auth libraries and audit trails call their tables. */
const PRIVATE_TABLE =
  /session|verification|authenticator|passkey|jwks|two_?factor|mfa|oauth|audit|private|migration|^(?:auth_?)?accounts?$/i;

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
    const looksPrivate =
      [table.key, table.serverName].some((name) => PRIVATE_TABLE.test(name) || looksSecret(name)) ||
      secrets.some(({ key }) => isKey(key));
    if (looksPrivate && !(await confirm(`The table ${table.key} looks private. Sync it?`, false))) {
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
