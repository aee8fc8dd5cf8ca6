import type { Table } from '../../../model/table.ts';
import { looksPrivate, looksSecret, wordsOf } from '../../../runtime/names/nameHints.ts';

/** The synced columns that are named like secrets. */
export function syncedSecrets({ columns }: Table): string[] {
  return columns
    .filter(({ type }) => type !== 'boolean')
    .filter(({ key, serverName }) => looksSecret(key) || looksSecret(serverName))
    .map(({ key }) => key);
}

/** Whether the table is an auth library's, or has a secret for its key. */
export function isPrivateTable(table: Table): boolean {
  const names = [table.key, table.serverName];
  const columns = [...table.columns, ...table.hiddenColumns].map(({ key }) => key);
  // A login session has a token or an expiry, which tells it from other tables called "session".
  const isLogin =
    names.some((name) => wordsOf(name).includes('session')) &&
    columns.some((key) => looksSecret(key) || /expir/i.test(key));
  return (
    isLogin ||
    names.some(looksPrivate) ||
    syncedSecrets(table).some((key) => table.primaryKey.includes(key))
  );
}
