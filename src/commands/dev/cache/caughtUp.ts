import { setTimeout as sleep } from 'node:timers/promises';
import type { Table } from '../../../model/table.ts';
import {
  openReplica,
  REPLICA_COLUMNS,
  replicaTableName,
} from '../../../runtime/zero/cache/replica.ts';
import type { Untyped } from '../../../runtime/zero/untyped.ts';
import { findPackage } from '../../../support/packages.ts';
import type { Workspace } from '../base/workspace.ts';

const TIMEOUT_MS = 8000;
const POLL_MS = 25;

/** Waits until zero-cache's replica has every synced column. False if it seems not to get there. */
export async function caughtUp(
  { root, stopping }: Workspace,
  replica: string,
  tables: Table[],
): Promise<boolean> {
  const wanted = tables.flatMap(({ serverSchema, serverName, columns }) => {
    const table = replicaTableName(serverSchema, serverName);
    return columns.map((column) => JSON.stringify([table, column.serverName]));
  });
  for (const until = Date.now() + TIMEOUT_MS; Date.now() < until;) {
    const found = columnsOf(replica, root);
    if (wanted.every((column) => found.has(column))) return true;
    await sleep(POLL_MS, undefined, { signal: stopping });
  }
  return false;
}

function columnsOf(replica: string, root: string): Set<string> {
  let database: Untyped;
  try {
    database = openReplica(replica, findPackage('@rocicorp/zero', root)!);
    return new Set(
      database
        .prepare(REPLICA_COLUMNS)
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
