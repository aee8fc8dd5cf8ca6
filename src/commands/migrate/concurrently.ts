import { NAME, QUALIFIED_NAME } from '../migrations/statements.ts';
import type { Query } from '../migrations/query.ts';
import { CHECK_CLIENT_CONNECTION, type Session } from './session.ts';

const CREATE_INDEX = new RegExp(
  String.raw`^(CREATE\s+(?:UNIQUE\s+)?INDEX\s+CONCURRENTLY\s+)(?:IF\s+NOT\s+EXISTS\s+)?` +
    String.raw`((?:(${NAME})\s+)?ON\s+(?:ONLY\s+)?(${QUALIFIED_NAME})[^]*)`,
  'i',
);

/** Such a statement holds nobody up while it waits for the transactions that are older. */
const LONGER_TIMEOUT = 20;

/** On an empty table, as in a first deploy, the index can as well be built in the transaction. */
export async function buildsConcurrently(query: Query, statement: string): Promise<boolean> {
  const table = CREATE_INDEX.exec(statement)?.[4];
  if (!table) return false;
  const [{ hasRows }] = await query('SELECT pg_relation_size(to_regclass($1)) > 0 AS "hasRows"', [
    table,
  ]);
  return Boolean(hasRows);
}

/** Runs a statement outside a transaction. `isBegun` says that a run was ended in the middle of it. */
export async function runAlone(
  { query, lockTimeoutMs }: Session,
  statement: string,
  isBegun: boolean,
): Promise<void> {
  const [, start, rest, index, table] = CREATE_INDEX.exec(statement) ?? [];
  // A build that fails leaves an invalid index, which slows writes and may refuse them.
  const dropInvalid = async (): Promise<void> => {
    if (!index) return;
    for (const { name } of await query(INVALID_INDEX, [table!, index])) {
      await query(`DROP INDEX ${name}`);
    }
  };
  // Outside a transaction there is no SET LOCAL, so these are set for the connection.
  await query(`SET ${CHECK_CLIENT_CONNECTION}`).catch(() => {});
  const limitWaits = (ms: number): Promise<unknown> => query(`SET lock_timeout = ${ms}`);
  try {
    await limitWaits(lockTimeoutMs);
    await dropInvalid();
    if (table) await limitWaits(lockTimeoutMs * LONGER_TIMEOUT);
    await query(isBegun && index ? `${start}IF NOT EXISTS ${rest}` : statement);
  } catch (error) {
    await limitWaits(lockTimeoutMs)
      .then(dropInvalid)
      .catch(() => {});
    throw error;
  } finally {
    await query('RESET lock_timeout; RESET client_connection_check_interval').catch(() => {});
  }
}

const INVALID_INDEX = `
  SELECT indexrelid::regclass::text AS name FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid
  WHERE indrelid = to_regclass($1) AND relname = (parse_ident($2))[1]::name AND NOT indisvalid`;
