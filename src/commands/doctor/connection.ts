import net from 'node:net';
import type { Options, Sql } from 'postgres';
import { type Diagnostic, messageOf } from '../../model/diagnostic.ts';
import { openPool } from '../../runtime/server/database/pool.ts';

export type RunQuery = <Row>(text: string, values?: string[]) => Promise<Row[]>;

const CONNECT_TIMEOUT_SECONDS = 10;

/**
 * Runs `work` in a read-only transaction. No part of the URL gets into a failure, and neither does
 * a driver's message about it: in a mistyped URL, the password can end up as host or database.
 */
export async function readDatabase<T>(
  url: string,
  work: (query: RunQuery) => Promise<T>,
): Promise<{ value: T } | { failure: Diagnostic }> {
  if (!isWellFormed(url)) return { failure: INVALID_URL };

  let sql: Sql | undefined;
  let connected = false;
  try {
    sql = openPool(url, {
      max: 1,
      connect_timeout: CONNECT_TIMEOUT_SECONDS,
      onnotice: () => {},
      fetch_types: false,
      socket: singleAttempt(),
      connection: { application_name: 'zerogen doctor' },
    });
    return await sql.begin('isolation level repeatable read, read only', async (transaction) => {
      connected = true;
      return { value: await work((text, values) => transaction.unsafe(text, values)) };
    });
  } catch (error) {
    if (!sql) return { failure: 'syscall' in Object(error) ? UNREADABLE_FILE : INVALID_URL };
    return { failure: connected ? queryFailure(error) : connectionFailure(error) };
  } finally {
    await sql?.end({ timeout: 1 });
  }
}

/** The driver redials when the other side hangs up, as a forwarded port with nothing behind it does. */
function singleAttempt(): Options<{}>['socket'] {
  let dialled = false;
  return ({ path }, host, port) => {
    if (dialled) throw Object.assign(new Error('Closed'), { code: 'ECONNRESET' });
    dialled = true;
    // The driver's type for a socket does not take Node's own.
    return (path ? net.connect(path) : net.connect(port, host)) as never;
  };
}

/** Refuses several hosts, and a URL whose password holds an unescaped delimiter. */
function isWellFormed(url: string): boolean {
  if (/%(?![\da-f]{2})/i.test(url)) return false;
  return /^postgres(?:ql)?:\/\/(?:[^/?#@]*@)?[^/?#@,]*(?:[/?][^@#]*)?$/.test(url);
}

const CAUSES: [codes: RegExp, cause: string, fix: string][] = [
  [/^28P01$/, 'it refused the user or password', 'Correct them in the URL.'],
  [
    /^28000$/,
    'it does not let this user connect this way',
    'Check the user, and that the URL has no `sslmode=disable` if the server demands TLS.',
  ],
  [
    /^42704$/,
    'it does not know a parameter of the URL',
    'Take out what only another client reads, such as `schema` or `pgbouncer`.',
  ],
  [/^3D000$/, 'it has no such database', 'Correct the name at the end of the URL.'],
  [/^(?:ENOTFOUND|EAI_AGAIN)$/, 'its host name is unknown', 'Correct the host in the URL.'],
  [
    /^ECONNREFUSED$/,
    'nothing listens on its port',
    'Start Postgres, or correct the host and port.',
  ],
  [
    /^(?:CONNECTION_CLOSED|ECONNRESET)$/,
    'the other side hung up',
    'Check that Postgres runs behind that port.',
  ],
  [
    /^SSL_NOT_SUPPORTED$/,
    'it offers no TLS',
    'Switch TLS on there, or take `sslmode` out of the URL.',
  ],
  [/TIMEOUT|TIMEDOUT/, 'it did not answer in time', 'Check the host, the port and any firewall.'],
  [
    /CERT|TLS|SIGNATURE/,
    'its TLS certificate could not be verified',
    "Name the file of the server's certificate authority in NODE_EXTRA_CA_CERTS, or set `sslmode=no-verify`.",
  ],
];

function connectionFailure(error: unknown): Diagnostic {
  const code = String((error as { code?: unknown } | undefined)?.code ?? 'no error code');
  const [, cause = 'the connection failed', fix = 'Check the URL, and its `sslmode`.'] =
    CAUSES.find(([codes]) => codes.test(code)) ?? [];
  const message = `The database could not be reached: ${cause} (${code}).`;
  return { severity: 'error', code: 'database-unreachable', message, fix };
}

function queryFailure(error: unknown): Diagnostic {
  return {
    severity: 'error',
    code: 'database-unreadable',
    message: `The database's catalog could not be read: ${messageOf(error)}.`,
    fix: 'Connect directly to Postgres, as the user that zero-cache has.',
  };
}

const UNREADABLE_FILE: Diagnostic = {
  severity: 'error',
  code: 'invalid-database-url',
  message: "The file in the URL's `sslrootcert`, `sslcert` or `sslkey` cannot be read.",
  fix: 'Correct its path.',
};

const INVALID_URL: Diagnostic = {
  severity: 'error',
  code: 'invalid-database-url',
  message: 'The database URL is not of the form postgres://user:password@host:port/database.',
  fix: 'Correct it, and percent-encode any of `@ / ? # %` in the password.',
};
