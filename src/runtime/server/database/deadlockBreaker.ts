import type { Queryable } from '@rocicorp/zero/server';

/**
 * `insert` and `change` come from `tx.mutate`, and may answer a check too. `write` is the app's own
 * SQL. `own` is Zero's bookkeeping, which is no write of the app's.
 */
export type StatementKind = 'check' | 'read' | 'insert' | 'change' | 'write' | 'own';

/** Every mutation holds this shared advisory lock, which tells its session from other programs'. */
export const ZEROGEN_LOCK = '2053469807, 1734700544';

const STUCK_SECONDS = 3;
const POLL_MS = 250;
/** An action that ends this soon after the locks were freed was waiting for them. */
const PROMPT_MS = 500;
const MAX_STATEMENTS = 10_000;

/** For how many seconds another program's statement has waited for this transaction, if for long. */
const STUCK = `
  WITH RECURSIVE waiting AS (
    SELECT pid, waitstart, pg_blocking_pids(pid) AS blockers FROM pg_locks WHERE NOT granted
  ), behind AS (
    SELECT pg_backend_pid() AS pid
    UNION SELECT waiting.pid FROM waiting JOIN behind ON behind.pid = ANY (blockers)
  )
  SELECT min(date_part('epoch', clock_timestamp() - waitstart)) AS seconds
  FROM waiting JOIN behind USING (pid)
  WHERE clock_timestamp() - waitstart >= interval '${STUCK_SECONDS} s'
    AND pid NOT IN (
      SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND (classid, objid) = (${ZEROGEN_LOCK})
    )`;

const DEADLOCK_MESSAGE =
  'A statement on another connection waited for a row that ctx.can had locked, while this ' +
  'mutation waited for a server action. Run the action in enqueueTask, or write through ctx.tx.';

interface Entry {
  kind: StatementKind;
  statement: () => Promise<unknown>;
  answer: string;
}

/**
 * Breaks a deadlock that Postgres cannot detect. A mutation locks a row and awaits a server action,
 * which writes that row on another connection. The transaction then rolls back to a savepoint
 * before its first check, which releases the locks, and replays its statements once the action has
 * ended.
 */
export class DeadlockBreaker {
  /** Only a mutation that can reach actions pays for the savepoint. */
  isEnabled = false;
  /** Whether any statement so far may have locked a row. */
  mayHoldLocks = false;

  readonly #connection: Queryable & { isBusy(): boolean };
  readonly #requestRetry: (why: Error) => unknown;
  /** The statements since the savepoint. */
  #journal: Entry[] | undefined;
  #isJournalWhole = true;
  /** What must end before the next statement is sent. */
  #gate: Promise<unknown> | undefined;
  #releasedAt: number | undefined;
  #hasWritten = false;
  #isStale = false;

  constructor(
    connection: Queryable & { isBusy(): boolean },
    requestRetry: (why: Error) => unknown,
  ) {
    this.#connection = connection;
    this.#requestRetry = requestRetry;
  }

  async send<T>(kind: StatementKind, statement: () => Promise<T>): Promise<T> {
    this.#hasWritten ||= kind === 'insert' || kind === 'change' || kind === 'write';
    this.mayHoldLocks ||= this.#hasWritten || kind === 'check';
    if (kind === 'check' && this.isEnabled && !this.#journal) {
      this.#journal = [];
      this.#gate = this.#connection.query('SAVEPOINT zerogen_checks', []);
    }
    if (!this.#journal) return statement();
    await this.#replay(false);
    const result = await statement();
    if (this.#journal.length >= MAX_STATEMENTS) this.#isJournalWhole = false;
    else this.#journal.push({ kind, statement, answer: textOf(result) });
    return result;
  }

  /**
   * Notes a statement that cannot be replayed, such as one that the app sent through the driver
   * itself.
   */
  markUnreplayable(): void {
    if (this.#releasedAt !== undefined) throw new TypeError(DEADLOCK_MESSAGE);
    this.#hasWritten = true;
    this.mayHoldLocks = true;
    if (this.#journal) this.#isJournalWhole = false;
  }

  /** Waits for an action that the mutation awaits. */
  async during<T>(action: PromiseLike<T>, calledAt: number): Promise<T> {
    const age = (): number => (performance.now() - calledAt) / 1000;
    let timer: NodeJS.Timeout | undefined;
    let look: Promise<unknown> | undefined;
    const stuck = new Promise<never>((_, reject) => {
      timer = setInterval(() => {
        if (age() < STUCK_SECONDS) return;
        look ??= this.#releaseIfStuck(age).then(() => (look = undefined), reject);
      }, POLL_MS);
    });
    try {
      return await Promise.race([action, stuck]);
    } finally {
      clearInterval(timer);
      await look;
      await this.#replay(performance.now() - (this.#releasedAt ?? 0) < PROMPT_MS);
    }
  }

  /**
   * Throws if the mutation's writes depend on something that changed while its locks were released.
   */
  async finish(): Promise<void> {
    await this.#replay(false);
    if (this.#isStale && this.#hasWritten) {
      throw this.#requestRetry(new TypeError(DEADLOCK_MESSAGE));
    }
  }

  async #releaseIfStuck(actionAge: () => number): Promise<void> {
    const connection = this.#connection;
    const isHolding = (): boolean =>
      this.#journal !== undefined && this.#releasedAt === undefined && !connection.isBusy();
    if (!isHolding()) return;
    const [row] = await connection.query(STUCK, []);
    // A statement that is older than the action is not the action's.
    if (row!.seconds === null || Number(row!.seconds) > actionAge() || !isHolding()) return;
    if (!this.#isJournalWhole) throw new TypeError(DEADLOCK_MESSAGE);
    this.#releasedAt = performance.now();
    this.#gate = connection.query('ROLLBACK TO SAVEPOINT zerogen_checks', []);
    await this.#gate;
  }

  #replay(isOwnChange: boolean): Promise<unknown> | undefined {
    if (this.#releasedAt === undefined) return this.#gate;
    this.#releasedAt = undefined;
    this.#gate = this.#gate!.then(async () => {
      for (const { kind, statement, answer } of this.#journal!) {
        const again = textOf(await statement());
        if (again === answer) continue;
        const isKeyContested = kind === 'insert' && [again, answer].includes('[]');
        // The action may change what was checked or read, as the mutation itself could.
        if (!isOwnChange || kind === 'write' || isKeyContested) this.#isStale = true;
      }
    });
    return this.#gate;
  }
}

function textOf(result: unknown): string {
  return JSON.stringify(result, (_, value) => (typeof value === 'bigint' ? `${value}` : value));
}
