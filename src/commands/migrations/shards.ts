// zero-cache hears of a changed table through event triggers, which only a superuser can create.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  enableDdlDetectionSql,
  shardConfigSql,
  SHARDS,
  streamsSql,
} from '../../runtime/zero/cache/shardSql.ts';
import { ANNOUNCE_SQL } from '../../generator/emit/publication/announce.ts';
import type { Query } from './query.ts';

/** What a zero-cache keeps in the database, in a schema such as `zero_0`. */
export interface Shard {
  schema: string;
  /** Those that it last started with, Zero's own among them. Empty if this role may not look. */
  publications: string[];
  hasTriggers: boolean;
  /** Whether it trusts that it is told of each change. If not, it halts at the next write after one. */
  ddlDetection: boolean;
  /** Whether this role can tell it of a change. */
  canAnnounce: boolean;
}

const RECONNECT_POLLS = 200;
const POLL_MS = 50;

export async function readShards(query: Query): Promise<Shard[]> {
  const shards: Shard[] = [];
  for (const { isReadable, ...shard } of await query(SHARDS)) {
    const [config] = isReadable ? await query(shardConfigSql(shard.schema)) : [];
    shards.push({ publications: [], ddlDetection: shard.hasTriggers, ...shard, ...config });
  }
  return shards;
}

/**
 * Makes a zero-cache that has no event triggers go by our announcements, as Zero provides for.
 * It reads that setting when it opens its stream, so the stream is cancelled, and it opens another
 * at the same place. Clients notice nothing. Gives false if this role may not cancel it.
 */
export async function trustAnnouncements(query: Query, { schema }: Shard): Promise<boolean> {
  const streams = streamsSql(schema);
  await query(enableDdlDetectionSql(schema));
  const cancelled = await query<{ pid: number }>(
    `SELECT pid, pg_cancel_backend(pid) FROM (${streams}) AS streams`,
  ).catch(() => undefined);
  if (!cancelled) return false;
  for (let polls = 0; polls < RECONNECT_POLLS; polls++) {
    const open = await query<{ pid: number }>(streams);
    const reopened = open.filter(({ pid }) => !cancelled.some((it) => it.pid === pid));
    if (reopened.length >= cancelled.length) break;
    await sleep(POLL_MS);
  }
  // Announces what was changed by other means since zero-cache started.
  await query(ANNOUNCE_SQL);
  return true;
}

export function awaitsTrust({ hasTriggers, ddlDetection, canAnnounce }: Shard): boolean {
  return !hasTriggers && !ddlDetection && canAnnounce;
}
