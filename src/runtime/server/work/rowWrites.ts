import type { TableSchema } from '@rocicorp/zero';
import type { Operation } from '../../core/base/crud.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { brokenLimits } from '../../drizzle/limits.ts';
import type { WriteOptions } from '../../zero/sql.ts';
import { blockedSql } from '../../zero/sql/rowSecuritySql.ts';
import { NestedArrayError } from '../../zero/sql/valueSql.ts';
import type { Transaction } from '../database/transaction.ts';
import { markInternal, ValidationError } from '../errors/clientErrors.ts';
import { noteRefusedValue, type WriteContext } from '../errors/refusedValues.ts';
import { problemOf } from '../errors/valueProblems.ts';

interface Connection extends WriteContext {
  transaction: Transaction;
}

/** The row may be deleted between an upsert's two steps. A trigger may also skip both, each time. */
const MAX_UPSERT_TRIES = 10;

/** Sends one write. Gives the row that its statement yields, or nothing if it wrote no row. */
export async function writeRow(
  connection: Connection,
  table: TableSchema,
  operation: Operation,
  row: Row,
  options: WriteOptions,
): Promise<Row | undefined> {
  if (operation === 'upsert' && options.withRows) {
    return upsertInSteps(connection, table, row, options);
  }
  const broken = operation === 'delete' ? [] : brokenLimits(table.columns, row);
  if (broken.length > 0) throw new ValidationError(broken);
  const { sql, transaction } = connection;
  const kind = operation === 'insert' ? 'insert' : 'change';
  // The app goes by the returned rows, as it does by the answers to its own SQL.
  const to = transaction.as(options.withRows ? 'write' : kind);
  try {
    const rows = await sql.write(to, table, operation, row, options);
    if (rows?.length === 0 && (operation === 'update' || operation === 'delete')) {
      await requireMissing(connection, table, operation, row);
    }
    return rows?.[0];
  } catch (error) {
    if (error instanceof NestedArrayError) {
      throw new ValidationError([{ path: [error.column], message: error.message }]);
    }
    noteRefusedValue(connection, error, { table, row });
    return markInternal(error);
  }
}

/** `ON CONFLICT DO UPDATE` cannot give the old row. */
async function upsertInSteps(
  connection: Connection,
  table: TableSchema,
  row: Row,
  options: WriteOptions,
): Promise<Row | undefined> {
  const hasValues = Object.keys(row).some(
    (name) => row[name] !== undefined && !table.primaryKey.includes(name),
  );
  for (let tries = 0; tries < MAX_UPSERT_TRIES; tries++) {
    const written =
      (await writeRow(connection, table, 'insert', row, options)) ??
      (await writeRow(connection, table, 'update', row, options));
    if (written || !hasValues) return written;
  }
  return undefined;
}

/** As in Zero, writing a row that is missing does nothing. Any other reason for that is an error. */
async function requireMissing(
  { sql, transaction }: Connection,
  table: TableSchema,
  operation: 'update' | 'delete',
  row: Row,
): Promise<void> {
  const types = sql.knownTypes!;
  for (const name of table.primaryKey) {
    // A number that no row can have is still a number.
    const problem =
      typeof row[name] !== 'number' && problemOf(types.columns[table.name]![name]!, row[name]);
    if (problem) throw new ValidationError([{ path: [name], message: problem }]);
  }
  const [answer] = await transaction.as('read').query(...blockedSql(types, table, operation, row));
  if (!answer!.blocked) return;
  throw new Error(
    `The ${operation} of a row of "${table.name}" changed nothing, and the table's row-level ` +
      'security applies to the role that the server connects as. Connect as the owner or as a role ' +
      `with BYPASSRLS, or give the role policies for SELECT and ${operation.toUpperCase()}.`,
  );
}
