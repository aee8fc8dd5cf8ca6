// The SQLite file that holds zero-cache's copy of the published tables.
import { createRequire } from 'node:module';
import path from 'node:path';
import type { Untyped } from '../untyped.ts';

/** A column that is still being copied does not count, as clients cannot have it yet. */
export const REPLICA_COLUMNS =
  'SELECT table_name, column_name FROM "_zero.column_metadata" WHERE backfill IS NULL';

export function replicaTableName(serverSchema: string, serverName: string): string {
  return serverSchema === 'public' ? serverName : `${serverSchema}.${serverName}`;
}

/** Opens it with Zero's own build of SQLite, as no other can read its write-ahead log. */
export function openReplica(file: string, zeroFolder: string): Untyped {
  const require = createRequire(path.join(zeroFolder, 'index.js'));
  return new (require('@rocicorp/zero-sqlite3'))(file, { readonly: true, timeout: 0 });
}
