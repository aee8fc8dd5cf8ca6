import { Duplex } from 'node:stream';
import type { PGlite } from '@electric-sql/pglite';

const SETTINGS = {
  client_encoding: 'UTF8',
  DateStyle: 'ISO, MDY',
  integer_datetimes: 'on',
  standard_conforming_strings: 'on',
  TimeZone: 'UTC',
};

const READY = message('Z', Buffer.from('I'));
const SYNC = message('S', Buffer.alloc(0));

/** PGlite is connected already, so it is not asked. */
const GREETING = Buffer.concat([
  message('R', Buffer.alloc(4)),
  ...Object.entries(SETTINGS).map((pair) => message('S', Buffer.from(`${pair.join('\0')}\0`))),
  message('K', Buffer.alloc(8)),
  READY,
]);

/**
 * A connection to PGlite's one session, for a real driver. It speaks Postgres's wire protocol, so
 * values are sent and parsed by the driver's own code, and whatever transaction is open gets them.
 */
export class PGliteSocket extends Duplex {
  readonly #db: PGlite;
  readonly #onStatement: (sql: string) => void;
  #unread: Buffer = Buffer.alloc(0);
  #isGreeted = false;
  #sending: Promise<void> = Promise.resolve();
  /** Set from a statement's first message to its last, when nobody else may use the session. */
  #unlock: (() => void) | undefined;

  constructor(db: PGlite, onStatement: (sql: string) => void) {
    super();
    this.#db = db;
    this.#onStatement = onStatement;
  }

  /** For node-postgres, which connects its socket by itself. */
  connect(): void {
    queueMicrotask(() => this.emit('connect'));
  }

  setNoDelay(): void {}

  override _read(): void {}

  override _write(chunk: Buffer, _: unknown, done: (error?: Error) => void): void {
    this.#unread = Buffer.concat([this.#unread, chunk]);
    this.#sending = this.#sendAll().then(() => done(), done);
  }

  /** Lets the running statement end, and takes no more. */
  async close(): Promise<void> {
    this.destroy();
    await this.#sending;
    if (this.#unlock) await this.#send(SYNC);
  }

  async #sendAll(): Promise<void> {
    // The first message has no type, but only a length.
    for (let at = +this.#isGreeted; this.#unread.length >= at + 4 && !this.destroyed; at = 1) {
      const end = at + this.#unread.readInt32BE(at);
      if (end > this.#unread.length) return;
      const next = this.#unread.subarray(0, end);
      this.#unread = this.#unread.subarray(end);
      if (this.#isGreeted) await this.#send(next);
      else this.push(GREETING);
      this.#isGreeted = true;
    }
  }

  async #send(sent: Buffer): Promise<void> {
    const type = String.fromCharCode(sent[0]!);
    // It would end the session.
    if (type === 'X') {
      this.push(null);
      return;
    }
    // A Query starts with its text, and a Parse with a name and then its text.
    const textAt = ['Q', 'P'].indexOf(type);
    if (textAt >= 0) this.#onStatement(sent.toString('utf8', 5).split('\0')[textAt]!);

    this.#unlock ??= await new Promise<() => void>((locked) => {
      void this.#db.runExclusive(() => new Promise<void>((unlock) => locked(unlock)));
    });
    const isLast = type === 'Q' || type === 'S';
    try {
      const answer = withoutReady(Buffer.from(await this.#db.execProtocolRaw(sent)));
      if (!this.destroyed) this.push(isLast ? Buffer.concat([answer, READY]) : answer);
    } finally {
      if (isLast) {
        this.#unlock();
        this.#unlock = undefined;
      }
    }
  }
}

function message(type: string, body: Buffer): Buffer {
  const head = Buffer.alloc(5, type);
  head.writeInt32BE(body.length + 4, 1);
  return Buffer.concat([head, body]);
}

/** A driver would roll back a transaction that it did not begin, so it is always told "idle". */
function withoutReady(answer: Buffer): Buffer {
  const kept: Buffer[] = [];
  for (let at = 0, end; at < answer.length; at = end) {
    end = at + 1 + answer.readInt32BE(at + 1);
    if (answer[at] !== READY[0]) kept.push(answer.subarray(at, end));
  }
  return Buffer.concat(kept);
}
