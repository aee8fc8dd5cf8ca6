import type { TableSchema } from '@rocicorp/zero';
import type { Queryable } from '@rocicorp/zero/server';
import { qualifyTable } from '../sql/names.ts';

export interface UniqueIndex {
  /** The columns whose values must be unique, as clients name them. */
  columns: string[];
  /** The SQL of each column or expression of its key. */
  parts: string[];
  predicate: string;
  nullsAreEqual: boolean;
  /** Every column that the key or the predicate depends on. */
  inputs: StoredColumn[];
}

export interface StoredColumn {
  name: string;
  type: string;
  /** Its default or its generating expression. Null too if working it out could change anything. */
  defaultSql: string | null;
  isGenerated: boolean;
}

interface Described {
  columns: Record<number, StoredColumn & { reads: number[] }>;
  indexes: (Omit<UniqueIndex, 'columns' | 'inputs'> & { key: number[]; reads: number[] })[] | null;
}

/** The numbers of the columns that a stored expression reads. */
const columnsIn = (expression: string): string =>
  `ARRAY(SELECT (regexp_matches(${expression}::text, ':varattno ([0-9]+)', 'g'))[1]::int2)`;

const DESCRIBE = `SELECT json_build_object(
    'columns', (
      SELECT json_object_agg(attnum, json_build_object(
        'name', attname,
        'type', format_type(atttypid, atttypmod),
        'isGenerated', attgenerated <> '',
        'reads', ${columnsIn('adbin')},
        'defaultSql', CASE WHEN attgenerated <> '' OR NOT EXISTS (
          SELECT FROM pg_depend WHERE classid = 'pg_attrdef'::regclass AND objid = d.oid
            AND refclassid IN ('pg_proc'::regclass, 'pg_class'::regclass) AND refobjid <> attrelid
        ) THEN pg_get_expr(adbin, adrelid) END))
      FROM pg_attribute LEFT JOIN pg_attrdef d ON (adrelid, adnum) = (attrelid, attnum)
      WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped),
    'indexes', (
      SELECT json_agg(json_build_object(
        'parts', ARRAY(SELECT pg_get_indexdef(indexrelid, part, false)
          FROM generate_series(1, indnkeyatts) part),
        'predicate', coalesce(pg_get_expr(indpred, indrelid), 'TRUE'),
        'nullsAreEqual', coalesce(to_json(i) ->> 'indnullsnotdistinct' = 'true', false),
        'key', array_remove((indkey::int2[])[0:indnkeyatts - 1], 0::int2) || ${columnsIn('indexprs')},
        'reads', ${columnsIn('indpred')}) ORDER BY indisprimary DESC, indexrelid)
      FROM pg_index i WHERE indrelid = t.oid AND indisunique)
  )::text AS described
  FROM pg_class t WHERE t.oid = to_regclass($1::text)`;

/** The unique indexes of a table that depend on no hidden column, with the primary key first. */
export async function readUniqueIndexes(
  from: Queryable,
  table: TableSchema,
): Promise<UniqueIndex[]> {
  const [row] = await from.query(DESCRIBE, [qualifyTable(table)]);
  const { columns, indexes }: Described = JSON.parse(row!.described as string);
  const clientNames = new Map(
    Object.entries(table.columns).map(([name, { serverName = name }]) => [serverName, name]),
  );
  const nameOf = (number: number): string | undefined =>
    clientNames.get(columns[number]?.name ?? '');
  return (indexes ?? []).flatMap(({ key, reads, ...index }) => {
    const numbers = [...key, ...reads].flatMap((it) => [it, ...(columns[it]?.reads ?? [])]);
    if (!numbers.every(nameOf)) return [];
    const inputs = [...new Set(numbers)].map((it) => ({ ...columns[it]!, name: nameOf(it)! }));
    return { ...index, columns: [...new Set(key)].map((it) => nameOf(it)!), inputs };
  });
}
