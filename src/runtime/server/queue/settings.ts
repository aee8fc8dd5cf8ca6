import type { Untyped } from '../../zero/untyped.ts';

export interface QueueOptions {
  /** The class that pg-boss exports. With it, actions are stored in their mutation's transaction. */
  queue?: (new (options: Untyped) => object) | undefined;
  /** `false` only stores actions, for another process to run. */
  worker?: boolean | undefined;
  /** How often a failed action is tried again, each time after about twice as long. The default is 15. */
  retries?: number | undefined;
  /** How long a try may take, and so how soon one whose process died is noticed. The default is 5 minutes. */
  timeoutMs?: number | undefined;
  /** How many actions this process runs at once. The default is 10. */
  concurrency?: number | undefined;
  /** The Postgres schema for pg-boss's tables. The default is `zerogen_queue`. */
  queueSchema?: string | undefined;
}

export type QueueSettings = { [Name in keyof QueueOptions]-?: NonNullable<QueueOptions[Name]> };

/** pg-boss allows less than a day. */
const MAX_TIMEOUT_MS = 23 * 3_600_000;

export function queueSettings(options: QueueOptions): QueueSettings {
  const { queue, worker = true, retries = 15, timeoutMs = 300_000, concurrency = 10 } = options;
  const { queueSchema = 'zerogen_queue' } = options;
  if (typeof queue !== 'function') {
    throw new Error("actions.queue must be the class itself: import { PgBoss } from 'pg-boss'.");
  }
  requireBetween('retries', retries, 0, 10_000);
  requireBetween('timeoutMs', timeoutMs, 1000, MAX_TIMEOUT_MS);
  requireBetween('concurrency', concurrency, 1, 10_000);
  if (!/^[a-z_][a-z\d_]{0,49}$/.test(queueSchema) || queueSchema === 'public') {
    throw new Error('actions.queueSchema must be a lower-case name other than public.');
  }
  return { queue, worker, retries, timeoutMs, concurrency, queueSchema };
}

function requireBetween(name: string, value: number, min: number, max: number): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  throw new Error(`actions.${name} must be a whole number from ${min} to ${max}.`);
}
