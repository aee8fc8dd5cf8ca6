import { createRequire } from 'node:module';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Table } from '../../../model/table.ts';
import type { Untyped } from '../../../runtime/zero/untyped.ts';
import { findPackage } from '../../../support/packages.ts';
import type { Workspace } from '../base/workspace.ts';

const TIMEOUT_MS = 8000;
const POLL_MS = 25;

/** A column that is still being copied does not count, as clients cannot have it yet. */
const COLUMNS =
  'SELECT table_name, column_name FROM "_zero.column_metadata" WHERE backfill IS NULL';

/** Waits until zero-cache's replica has every synced column. False if it seems not to get there. */
export async function caughtUp(
  { root, stopping }: Workspace,
  replica: string,
  tables: Table[],
): Promise<boolean> {
  const wanted = tables.flatMap(({ serverSchema, serverName, columns }) => {
    const table = serverSchema === 'public' ? serverName : `${serverSchema}.${serverName}`;
    return columns.map((column) => JSON.stringify([table, column.serverName]));
  });
  for (const until = Date.now() + TIMEOUT_MS; Date.now() < until;) {
    const found = columnsOf(replica, root);
    if (wanted.every((column) => found.has(column))) return true;
    await sleep(POLL_MS, undefined, { signal: stopping });
  }
  return false;
}

/** Only Zero's own build of SQLite can read its log. */
function columnsOf(replica: string, root: string): Set<string> {
  let database: Untyped;
  try {
    const require = createRequire(path.join(findPackage('@rocicorp/zero', root)!, 'index.js'));
    database = new (require('@rocicorp/zero-sqlite3'))(replica, { readonly: true, timeout: 0 });
    return new Set(
      database
        .prepare(COLUMNS)
        .raw()
        .all()
        .map((row: string[]) => JSON.stringify(row)),
    );
  } catch {
    return new Set();
  } finally {
    database?.close();
  }
}
