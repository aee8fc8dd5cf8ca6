import type { PostgresError, Sql, TransactionSql } from 'postgres';
import { qualify } from '../../../runtime/drizzle/sqlText.ts';
import { Problem } from '../base/problem.ts';
import { type PushRecord, type Query, writeRecord } from './catalog.ts';
import { filledTables, type Harm, harmsBetween, type Loss, lossesOf } from './losses.ts';
import { unpin } from './unpin.ts';

export interface Migration {
  statements: string[];
  publication: { name: string; sql: string };
  record: PushRecord;
}

/** What stands in a migration's way. Nothing was changed. */
export interface Objection {
  losses: Loss[];
  /** Why tables would have to be emptied, in Postgres's words. */
  reasons: string[];
}

/** Rows that break a new rule, or whose values a new type cannot take. */
const ROWS_DO_NOT_FIT = /^(?:23|22)/;
const ALTERED = /^(?:ALTER TABLE|CREATE UNIQUE INDEX .*? ON) ("(?:[^"]|"")*"(?:\."(?:[^"]|"")*")?)/;
const ADDS_ENUM_VALUE = /^ALTER TYPE .* ADD VALUE /;
const NEW_ENUM_VALUE_USED = '55P04';

class Undo extends Error {}

export function queryOn(sql: Sql | TransactionSql): Query {
  return async (text, values) => [...(await sql.unsafe(text, values))] as never[];
}

/**
 * Changes the tables and the publication in one transaction, so zero-cache sees all of it or none.
 * It is undone if it loses anything but what is `accepted`.
 */
export async function migrate(
  sql: Sql,
  migration: Migration,
  accepted: Loss[],
): Promise<Objection | undefined> {
  const emptied = new Map<string, string>();
  let tolerated = '[]';
  let hasEnumValues = false;
  for (;;) {
    let harms: Harm[] = [];
    let current = '';
    try {
      await sql.begin(async (transaction) => {
        const query = queryOn(transaction);
        await query("SET LOCAL lock_timeout = '15s'");
        const before = await filledTables(query);
        for (const table of emptied.keys()) await query(`TRUNCATE ${table} CASCADE`);
        for (current of migration.statements) {
          await unpin(current, migration.publication.name, query);
          await query(current);
        }
        current = '';
        await query(migration.publication.sql);
        harms = harmsBetween(before, await filledTables(query));
        if (harms.length > 0 && JSON.stringify(harms) !== tolerated) throw new Undo();
        await writeRecord(query, migration.record);
      });
      return undefined;
    } catch (error) {
      if (error instanceof Undo) {
        const losses = await lossesOf(harms, queryOn(sql));
        const isAccepted = (loss: Loss): boolean => accepted.some(({ text }) => text === loss.text);
        if (!losses.every(isAccepted)) return { losses, reasons: [...emptied.values()] };
        tolerated = JSON.stringify(harms);
        continue;
      }
      const { code = '', message, schema_name, table_name } = error as PostgresError;
      const table = table_name ? qualify(schema_name, table_name) : ALTERED.exec(current)?.[1];
      if (code === NEW_ENUM_VALUE_USED && !hasEnumValues) {
        // Postgres lets no transaction use a value that it added itself.
        hasEnumValues = true;
        for (const it of migration.statements) if (ADDS_ENUM_VALUE.test(it)) await sql.unsafe(it);
      } else if (ROWS_DO_NOT_FIT.test(code) && table && !emptied.has(table)) {
        emptied.set(table, message);
      } else {
        throw refusal(error as PostgresError, current);
      }
    }
  }
}

function refusal({ code, message, detail, hint }: PostgresError, statement: string): Problem {
  const isMissing = code === '42704' || code === '42883';
  return new Problem({
    code: 'push-failed',
    message: [`Postgres refused the schema: ${message}.`, detail, hint, statement]
      .filter(Boolean)
      .join('\n'),
    fix: isMissing
      ? 'If that comes from an extension, create it in a file that `--before-tables <file>` names.'
      : 'Correct the schema, or make this change by hand, or start afresh with `zerogen dev --reset`.',
  });
}
