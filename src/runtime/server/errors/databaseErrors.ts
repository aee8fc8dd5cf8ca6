/**
 * Why a transaction failed through no fault of its own:
 * - `conflict` and `deadlock`: Postgres gave it up in favour of another.
 * - `lock`: it gave up waiting for a lock, so that its connection could serve others.
 * - `outage`: the database is away, full or read-only.
 * - `overdue`: its time ran out while it waited for the database or for a lock.
 */
export type FaultKind = 'conflict' | 'deadlock' | 'lock' | 'outage' | 'overdue';

/** The same mutation may succeed later, so this is never recorded as its failure. */
export class TransientError extends Error {
  /** Apps may compare it, so it stays what it was before the class was renamed. */
  override name = 'PassingFault';
  readonly kind: FaultKind;

  constructor(kind: FaultKind, cause: unknown) {
    super(`A transient error: ${kind}.`, { cause });
    this.kind = kind;
  }
}

export function originalOf(error: unknown): unknown {
  return error instanceof TransientError ? error.cause : error;
}

export const IN_FAILED_TRANSACTION = '25P02';

const SQLSTATE = /^(?:\d[\dA-Z]|P0|XX|HV|F0)[\dA-Z]{3}$/;

/** Matches a code that is one of these patterns. */
const oneOf = (...patterns: string[]): RegExp => new RegExp(`^(?:${patterns.join('|')})$`);

/** Matches a message that starts with one of these texts. */
const startingWith = (texts: string[], flags?: string): RegExp =>
  new RegExp(`^(?:${texts.join('|')})`, flags);

// Only errors that are always transient belong here. One that a mutation could cause on every try,
// through another service or its own SQL, is under NETWORK, and counts only if the connection is lost.
const DATABASE_UNAVAILABLE = oneOf(
  '53[0-3]00', // Postgres is out of disk, memory or connections.
  '57P0[1235]', // It is shutting down or starting, or has ended an idle session.
  '58030', // An I/O error.
  'P1017|P2024|P2037', // Prisma lost its connection, or got none.
  'QUEUE_TIMEOUT',
);
const DATABASE_UNAVAILABLE_TEXT = startingWith([
  'Connection terminated',
  'timeout exceeded when trying to connect',
  'Client has encountered a connection error',
  'Client was closed',
  'Transaction API error: Unable to start',
]);
const NETWORK = oneOf(
  // Node's sockets, DNS and fetch.
  'ECONN\\w+|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|EHOST\\w+|ENET\\w+|EADDRNOTAVAIL',
  'ERR_SOCKET_CONNECTION_TIMEOUT|TimeoutError|AbortError',
  'UND_ERR_\\w*TIMEOUT|UND_ERR_SOCKET|UND_ERR_CLOSED',
  // postgres.js.
  'CONNECTION_CLOSED|CONNECTION_DESTROYED|CONNECTION_ENDED|CONNECT_TIMEOUT|QUERY_TIMEOUT',
  // Postgres: a connection exception, a read-only transaction, a cancelled statement.
  '08\\w{3}|25006|57014',
  // Prisma, and runtimes that name their errors alike.
  'P100[128]|ConnectionClosed|ConnectionRefused|DatabaseNotReachable|SocketTimeout',
  // jose, ioredis and MongoDB.
  'ERR_JWKS_TIMEOUT|MaxRetriesPerRequestError|MongoNetwork\\w*Error|MongoServerSelectionError',
  // HTTP statuses.
  '502|503|504',
);
const NETWORK_TEXT = startingWith(
  [
    'fetch failed',
    'Cannot use a pool after',
    'Query read timeout',
    'timeout expired',
    'Connection is closed',
    'Command timed out',
    'Network connection lost',
    'Connection timed out',
    'Request timed out',
    'The operation timed out',
  ],
  'i',
);

type Fields = Record<string, unknown>;

/** Drizzle and Zero wrap the driver's error as `cause`, and Prisma deep inside `meta`. */
function layersOf(error: unknown, depth = 0): Fields[] {
  if (typeof error !== 'object' || error === null || depth > 8) return [];
  const { cause, meta, driverAdapterError, errors } = error as Fields;
  const inner = [cause, meta, driverAdapterError, Array.isArray(errors) && errors[0]];
  return [error as Fields, ...inner.flatMap((layer) => layersOf(layer, depth + 1))];
}

function codesOf(error: unknown): string[] {
  return layersOf(error)
    .flatMap(({ originalCode, code, kind, name, status }) => [
      originalCode,
      code,
      kind,
      name,
      status,
    ])
    .flatMap((code) => (typeof code === 'string' || typeof code === 'number' ? `${code}` : []));
}

function says(error: unknown, codes: RegExp, text: RegExp): boolean {
  return (
    codesOf(error).some((code) => codes.test(code)) ||
    layersOf(error).some(({ message }) => typeof message === 'string' && text.test(message))
  );
}

export function sqlStateOf(error: unknown): string | undefined {
  return codesOf(error).find((code) => SQLSTATE.test(code));
}

/** The fields of an error that Postgres sent. */
export interface DatabaseReport {
  state: string;
  message: string;
  table: string | undefined;
  column: string | undefined;
  constraint: string | undefined;
  domain: string | undefined;
  isInFunction: boolean;
  /** A trigger chose this error, with RAISE. */
  isRaised: boolean;
}

/** Each driver names the fields in its own way. Prisma drops most, which leaves the message. */
export function reportOf(error: unknown): DatabaseReport | undefined {
  const state = sqlStateOf(error);
  const fields = layersOf(error).findLast((it) => (it.originalCode ?? it.code) === state);
  if (!state || !fields) return undefined;
  const message = String(fields.originalMessage ?? fields.message);
  const field = (name: string, inMessage: RegExp): string | undefined => {
    const value = fields[`${name}_name`] ?? fields[name.replace('_type', 'Type')];
    return typeof value === 'string' ? value : inMessage.exec(message)?.[1];
  };
  return {
    state,
    message,
    table: field(
      'table',
      /^(?:.*constraint ".*" on|.*?) (?:relation|table) "(.*?)"(?: violates|$)/,
    ),
    column: field('column', /^null value in column "(.*?)" of /),
    constraint: field('constraint', / constraint "(.*?)"(?: on table |$)/),
    domain: field('data_type', /^(?:value for )?domain (.*?) (?:violates|does not allow)/),
    isInFunction: /\b(?:PL\/\w+|SQL) /.test(String(fields.where)),
    isRaised: fields.routine === 'exec_stmt_raise',
  };
}

/** A NOWAIT has the same code, and a busy Postgres may report its own timer as a user's cancel. */
export function isLockTimeout(error: unknown): boolean {
  const isNowait = ({ routine, message }: Fields): boolean =>
    routine ? routine !== 'ProcessInterrupts' : /could not obtain lock/.test(`${message}`);
  const state = sqlStateOf(error);
  if (state === '57014') return says(error, /^$/, /due to user request/);
  return state === '55P03' && !layersOf(error).some(isNowait);
}

/** Postgres or Prisma has ended a transaction that took too long. */
export function isTooSlow(error: unknown): boolean {
  return says(error, /^25P0[34]$/, /cannot be executed on an expired transaction/);
}

/**
 * The kind of a transient error that is surely the database's. A network error could be any
 * service's.
 */
export function databaseFault(error: unknown): FaultKind | undefined {
  const codes = codesOf(error);
  if (codes.includes('40P01')) return 'deadlock';
  if (codes.some((code) => /^(?:40001|P2034|TransactionWriteConflict)$/.test(code))) {
    return 'conflict';
  }
  return says(error, DATABASE_UNAVAILABLE, DATABASE_UNAVAILABLE_TEXT) ? 'outage' : undefined;
}

/** A connection error or a time-out, from a database or from any other service. */
export function isOutage(error: unknown): boolean {
  return databaseFault(error) !== undefined || says(error, NETWORK, NETWORK_TEXT);
}
