import { NAME, QUALIFIED_NAME } from '../migrations/statements.ts';
import type { Query } from '../migrations/query.ts';
import { runOutsideTransaction } from './outsideTransaction.ts';
import type { Session } from './session.ts';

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
  session: Session,
  statement: string,
  isBegun: boolean,
): Promise<void> {
  const { query, lockTimeoutMs } = session;
  const [, start, rest, index, table] = CREATE_INDEX.exec(statement) ?? [];
  // A build that fails leaves an invalid index, which slows writes and may refuse them.
  const dropInvalid = async (): Promise<void> => {
    if (!index) return;
    for (const { name } of await query(INVALID_INDEX, [table!, index])) {
      await runOutsideTransaction(session, `DROP INDEX ${name}`, lockTimeoutMs);
    }
  };
  try {
    await dropInvalid();
    const text = isBegun && index ? `${start}IF NOT EXISTS ${rest}` : statement;
    await runOutsideTransaction(session, text, lockTimeoutMs * (table ? LONGER_TIMEOUT : 1));
  } catch (error) {
    await dropInvalid().catch(() => {});
    throw error;
  }
}

const INVALID_INDEX = `
  SELECT indexrelid::regclass::text AS name FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid
  WHERE indrelid = to_regclass($1) AND relname = (parse_ident($2))[1]::name AND NOT indisvalid`;
