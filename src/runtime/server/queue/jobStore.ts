import { setTimeout as sleep } from 'node:timers/promises';
import type { Queryable } from '@rocicorp/zero/server';
import type { Untyped } from '../../zero/untyped.ts';
import { TransientError, sqlStateOf } from '../errors/databaseErrors.ts';
import { type BossDatabase, inOneTransaction } from './bossDatabase.ts';
import type { QueueSettings } from './settings.ts';

export interface Job {
  id: string;
  data: object;
  /** How many tries went before. */
  retryCount: number;
}

/** What pg-boss 10 to 12 have in common. */
interface Boss {
  on(event: 'error', listener: (error: unknown) => void): void;
  start(): Promise<unknown>;
  stop(options: object): Promise<void>;
  createQueue(name: string): Promise<void>;
  send(name: string, data: object, options: object): Promise<string | null>;
  fetch(name: string, options: object): Promise<Job[]>;
  complete(name: string, id: string): Promise<unknown>;
  fail(name: string, id: string, output: object): Promise<unknown>;
  getJobById(name: string, id: string): Promise<{ state: string } | null>;
}

const NAME = 'actions';

/** How long a transaction waits for pg-boss to start, which may need the connection that it holds. */
const START_TIMEOUT_MS = 1500;

/** A table, column, function, schema or row of the queue is missing, or the right to use it. */
const NOT_SET_UP = /^(?:42\w{3}|3F000|23503|23514)$/;

/** The stored jobs. pg-boss starts when it is needed, and anew after a start that failed. */
export class JobStore {
  readonly #settings: QueueSettings;
  readonly #db: BossDatabase;
  readonly #onError: (error: unknown) => void;
  #starting: Promise<Boss> | undefined;
  #startTimeout: Promise<undefined> | undefined;
  #isClosed = false;

  constructor(settings: QueueSettings, db: BossDatabase, onError: (error: unknown) => void) {
    this.#settings = settings;
    this.#db = db;
    this.#onError = onError;
  }

  ready(): Promise<Boss> {
    if (this.#starting) return this.#starting;
    this.#startTimeout = undefined;
    this.#starting = this.#start();
    this.#starting.catch((error: unknown) => {
      this.#starting = undefined;
      this.#onError(error);
    });
    return this.#starting;
  }

  /** Throws a `TransientError` while the queue is not ready. */
  async add(id: string, data: object, isUrgent: boolean, within?: Queryable): Promise<void> {
    const starting = this.ready();
    this.#startTimeout ??= sleep(START_TIMEOUT_MS, undefined, { ref: false });
    const boss = await (within ? Promise.race([starting, this.#startTimeout]) : starting).catch(
      notReady,
    );
    if (!boss) return notReady(new Error('pg-boss is still starting.'));

    const { retries, timeoutMs } = this.#settings;
    let cause: unknown;
    try {
      const options = {
        id,
        priority: Number(isUrgent),
        retryLimit: retries,
        retryDelay: 1,
        retryBackoff: true,
        expireInSeconds: Math.ceil(timeoutMs / 1000),
        ...(within && { db: inOneTransaction(within) }),
      };
      if (await boss.send(NAME, data, options)) return;
      cause = new Error('pg-boss did not store the action.');
    } catch (error) {
      const isMissing = /^Queue \w+ does not exist/.test((error as Untyped)?.message);
      if (!isMissing && !NOT_SET_UP.test(sqlStateOf(error) ?? '')) throw error;
      cause = error;
    }
    // The queue's tables are gone, as after a reset of the database. Start pg-boss again on the
    // next use.
    if (this.#starting === starting) {
      this.#starting = undefined;
      stop(boss).catch(this.#onError);
    }
    notReady(cause);
  }

  async take(max: number): Promise<Job[]> {
    return (await this.ready()).fetch(NAME, { batchSize: max, includeMetadata: true });
  }

  async settle({ id }: Job, failure: { error: unknown } | undefined): Promise<void> {
    const boss = await this.ready();
    if (!failure) await boss.complete(NAME, id);
    // As JSON, the text holds nothing that jsonb refuses.
    else await boss.fail(NAME, id, { error: JSON.stringify(String(failure.error)) });
  }

  /** Whether a try has ended, in whichever process. */
  async wasTried(id: string): Promise<boolean> {
    const job = await (await this.ready()).getJobById(NAME, id);
    return job?.state !== 'created' && job?.state !== 'active';
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#starting?.then(stop, () => {});
  }

  async #start(): Promise<Boss> {
    const { queue: PgBoss, queueSchema, worker, timeoutMs } = this.#settings;
    const seconds = Math.min(Math.ceil(timeoutMs / 1000), 30);
    const boss = new PgBoss({
      db: this.#db,
      schema: queueSchema,
      schedule: false,
      registerInstance: false,
      // This finds the jobs of a process that died. Its interval has other names after version 10.
      supervise: worker,
      ...('getConstructionPlans' in PgBoss
        ? { maintenanceIntervalSeconds: seconds }
        : { superviseIntervalSeconds: seconds, monitorIntervalSeconds: seconds }),
    }) as Boss;
    boss.on('error', this.#onError);
    try {
      await boss.start();
      await boss.createQueue(NAME);
    } catch (error) {
      await stop(boss);
      throw error;
    }
    // Stopping ends only its timers, which a process that only stores jobs can do without.
    if (!worker || this.#isClosed) await stop(boss);
    return boss;
  }
}

function stop(boss: Boss): Promise<void> {
  return boss.stop({ graceful: false });
}

function notReady(cause: unknown): never {
  throw new TransientError('outage', new Error('The queue of actions is not ready.', { cause }));
}
