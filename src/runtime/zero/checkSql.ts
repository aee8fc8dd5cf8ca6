import type { AnyQuery } from '@rocicorp/zero';
import type { Queryable } from '@rocicorp/zero/server';
import { type SupportLock, withRowLocks } from './lockingSql.ts';
import type { ZeroSql } from './sql.ts';

type Row = Record<string, unknown>;

const LOCKED_ROW = /^SELECT 1 AS passes (FROM [^]*)$/;

/**
 * Runs several locking checks as one statement. Each gives `columns` of its row if it found one.
 * The column types must be known.
 */
export async function checkAll(
  sql: ZeroSql,
  on: Queryable,
  checks: AnyQuery[],
  supportLock: SupportLock,
  columns: readonly string[],
): Promise<(Row | undefined)[]> {
  const values: unknown[] = [];
  const parts: string[] = [];
  const selected = columns.map((name) => `"${name.replaceAll('"', '""')}"`).join(', ');
  const sink: Queryable = {
    async query(text, own) {
      const source = LOCKED_ROW.exec(withRowLocks(text, supportLock))![1]!;
      const first = values.length;
      const numbered = source.replace(/"[^"]*"|\$(\d+)/g, (token, at) =>
        at ? `$${first + +at}` : token,
      );
      const row = selected
        ? `SELECT row_to_json(picked.*)::text FROM (SELECT ${selected} ${numbered}) picked`
        : `SELECT '{}'::text ${numbered}`;
      parts.push(`(${row}) AS "${parts.length}"`);
      values.push(...own);
      return [];
    },
  };
  for (const check of checks) await sql.read(sink, check);
  const [answers] = await on.query(`SELECT ${parts.join(', ')}`, values);
  return checks.map((_, at) => JSON.parse((answers![at] as string | null) ?? 'null') ?? undefined);
}
