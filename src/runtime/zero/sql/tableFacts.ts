import type { Schema } from '@rocicorp/zero';
import type { Queryable } from '@rocicorp/zero/server';
import { qualifyTable } from './names.ts';

/** What the catalog says of a synced table, beyond the types of its columns. */
export interface TableFacts {
  /** By name, the columns of each constraint and unique index, as the database names them. */
  constraints: Record<string, string[]>;
  hasHiddenColumns: boolean;
  /** A statement that a `CREATE RULE` replaces can have no RETURNING. */
  hasRules: boolean;
  /** Locking a row takes the UPDATE privilege. */
  mayLock: boolean;
}

// An index over an expression names its columns only in pg_depend.
const FACTS = `SELECT wanted.name, json_build_object(
    'hasRules', EXISTS (SELECT FROM pg_rewrite WHERE ev_class = t.oid AND ev_type <> '1'),
    'mayLock', has_any_column_privilege(t.oid, 'UPDATE'),
    'columns', (SELECT count(*) FROM pg_attribute
      WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped),
    'constraints', (
      SELECT coalesce(json_object_agg(found.name, ARRAY(
        SELECT attname FROM pg_attribute
        WHERE attrelid = t.oid AND attnum = ANY (numbers) ORDER BY attnum)), '{}')
      FROM (
        SELECT conname, conkey FROM pg_constraint WHERE conrelid = t.oid
        UNION ALL
        SELECT relname, indkey::int2[] || ARRAY(SELECT refobjsubid::int2 FROM pg_depend
          WHERE classid = 'pg_class'::regclass AND objid = indexrelid AND refobjid = t.oid)
        FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid
        WHERE indrelid = t.oid AND indisunique
      ) found (name, numbers))
  )::text AS facts
  FROM jsonb_each_text($1::text::jsonb) wanted (name, quoted)
  JOIN pg_class t ON t.oid = to_regclass(quoted)`;

/** By the names that clients have for the tables. */
export async function readTableFacts(
  from: Queryable,
  { tables }: Schema,
): Promise<Map<string, TableFacts>> {
  const wanted = Object.values(tables).map((table) => [table.name, qualifyTable(table)]);
  const rows = await from.query(FACTS, [JSON.stringify(Object.fromEntries(wanted))]);
  return new Map(
    [...rows].map((row) => {
      const name = row.name as string;
      const { columns, ...facts } = JSON.parse(row.facts as string);
      const hasHiddenColumns = columns > Object.keys(tables[name]!.columns).length;
      return [name, { ...facts, hasHiddenColumns }];
    }),
  );
}
