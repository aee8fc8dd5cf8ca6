// zero-cache refuses a client that knows a column which it is still copying. So the next step of a
// deploy has to wait, and zero-cache's own tables tell for how long.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Diagnostic } from '../../model/diagnostic.ts';
import {
  activeSlotsSql,
  CAN_SEE,
  positionOf,
  progressSql,
  schemaVersionSql,
} from '../../runtime/zero/cache/backfillSql.ts';
import { warning } from '../doctor/finding.ts';
import type { Query } from '../migrations/query.ts';
import type { Session } from './session.ts';

const TIMEOUT_MS = 10 * 60_000;
/** For a zero-cache that shows no sign of having seen the change. */
const UNSEEN_TIMEOUT_MS = 30_000;
const POLL_MS = 100;
const QUIET_POLLS = 20;

export class Copying {
  readonly #query: Query;
  readonly #shard: string;
  #version: string | undefined;
  /** Where Postgres's log was just before the last commit that changed what is published. */
  #position = 0n;

  private constructor(query: Query, shard: string) {
    this.#query = query;
    this.#shard = shard;
  }

  /** Undefined if zero-cache is not running, or keeps its tables where this role cannot see them. */
  static async watch(query: Query, shard: string): Promise<Copying | undefined> {
    const [{ canSee }] = await query(CAN_SEE, [shard]);
    if (!canSee) return undefined;
    const slots = await query(activeSlotsSql(shard));
    if (slots.length === 0) return undefined;
    const copying = new Copying(query, shard);
    await copying.beforeCommit();
    return copying;
  }

  async beforeCommit(): Promise<void> {
    const [{ version, position }] = await this.#query(schemaVersionSql(this.#shard));
    if (this.#version !== undefined && version !== this.#version) this.#position = BigInt(position);
    this.#version = version;
  }

  async wait(onWait: Session['onWait']): Promise<Diagnostic[]> {
    const start = Date.now();
    for (let polls = 0; ; polls++) {
      const [{ watermark, isCopying }] = await this.#query(progressSql(this.#shard));
      const hasSeen = positionOf(watermark ?? '') >= this.#position;
      if (hasSeen && !isCopying) return [];
      if (Date.now() - start > (hasSeen ? TIMEOUT_MS : UNSEEN_TIMEOUT_MS)) return [STILL_COPYING];
      if (polls === QUIET_POLLS) onWait('Waiting for zero-cache to copy what is new.');
      await sleep(POLL_MS);
    }
  }
}

const STILL_COPYING = warning(
  'still-copying',
  'zero-cache has not finished copying the new columns, and refuses clients that use them until it has.',
  "Look at zero-cache's log before you deploy the API. Another `zerogen migrate` goes on waiting for a copy.",
);
