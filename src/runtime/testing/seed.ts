import { ownValue } from '../core/base/keys.ts';
import type { TableInsertRow } from '../core/base/rows.ts';
import type { Schema, TableName } from '../core/base/types.ts';
import { quoteText } from '../drizzle/sqlText.ts';
import type { Session } from './state/checkpoint.ts';
import type { Table } from './tables.ts';

type DrizzleSeed<Drizzle> = {
  [
    Key in keyof Drizzle as Drizzle[Key] extends { $inferInsert: object } ? Key : never
  ]?: Drizzle[Key] extends { $inferInsert: infer Row } ? readonly Row[] : never;
};

type ZeroSeed<Name extends TableName> = {
  [Key in Name]?: readonly TableInsertRow<Schema['tables'][Key]>[];
};

/** Rows by table. Those of a Drizzle table are as its `insert` takes them, with hidden columns. */
export type Seed<Drizzle = undefined> = Drizzle extends object
  ? DrizzleSeed<Drizzle> &
      (string extends TableName ? unknown : ZeroSeed<Exclude<TableName, keyof Drizzle>>)
  : ZeroSeed<TableName>;

export async function insertSeed(db: Session, tables: Table[], seed: object): Promise<void> {
  const filled = Object.entries<object[] | undefined>(seed as {})
    .map(([key, rows = []]) => ({ key, table: findTable(tables, key), rows }))
    .filter(({ rows }) => rows.length > 0);
  if (filled.length === 0) return;
  const inserts = filled.map(
    ({ key, table, rows }, at) => `_${at} AS (${insert(key, table, rows)})`,
  );
  try {
    // Foreign keys are checked when a statement ends, so one statement allows any order.
    await db.exec(`WITH ${inserts.join(', ')} SELECT 1`);
  } catch (cause) {
    const { message, detail = '' } = cause as Error & { detail?: string };
    throw new Error(`The seed does not fit the tables: ${message}. ${detail}`.trim(), { cause });
  }
  await db.exec(filled.flatMap(({ table }) => advanceSequences(table)).join(';'));
}

function findTable(tables: Table[], key: string): Table {
  const table = tables.find(({ keys }) => keys.includes(key));
  if (table) return table;
  const known = tables.flatMap(({ keys }) => keys).join(', ');
  throw new Error(`The seed has an unknown table "${key}". The tables are: ${known}.`);
}

function insert(tableKey: string, { name, columns }: Table, rows: object[]): string {
  const keys = columns.map(({ key }) => key);
  const unknown = rows.flatMap(Object.keys).find((key) => !keys.includes(key));
  if (unknown !== undefined) {
    throw new Error(
      `The seed has an unknown column "${tableKey}.${unknown}". The columns are: ${keys.join(', ')}.`,
    );
  }
  const values = rows.map((row) => `(${columns.map((c) => c.toSql(ownValue(row, c.key)))})`);
  const names = columns.map((column) => column.name);
  return `INSERT INTO ${name} (${names}) OVERRIDING SYSTEM VALUE VALUES ${values}`;
}

/** A seed may give its own ids, which later inserts must not be handed again. */
function advanceSequences({ name: table, columns }: Table): string[] {
  return columns
    .filter(({ type }) => /^(small|big)?(serial|int|integer)\d?$/i.test(type))
    .map(({ name }) => {
      const sequence = `pg_get_serial_sequence(${quoteText(table)}, (parse_ident(${quoteText(name)}))[1])`;
      return `SELECT setval(seqrelid, highest)
        FROM pg_sequence, (SELECT max(${name}) AS highest FROM ${table}) seeded
        WHERE seqrelid = ${sequence}::regclass AND seqincrement > 0
          AND highest >= coalesce(pg_sequence_last_value(seqrelid), seqstart)`;
    });
}
