// What the catalog says of each table, under the names that clients use.
import type { Schema as ZeroSchema, TableSchema } from '@rocicorp/zero';
import { serverNameOf } from '../../zero/columnTypes.ts';
import type { Relation, Session } from './checkpoint.ts';
import type { Row, StoredColumn, StoredTable } from './rows.ts';

const namesOf = (table: string, numbers: string): string =>
  `ARRAY(SELECT attname FROM unnest(${numbers}) WITH ORDINALITY listed (number, place)
    JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY place)`;

const FACTS = `
  SELECT id::text,
    EXISTS (SELECT FROM pg_trigger WHERE tgrelid = id AND NOT tgisinternal) AS "hasTriggers",
    EXISTS (SELECT FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid WHERE tgrelid = id AND tgtype & 2 > 0
      AND pronamespace::regnamespace::text <> '_zerogen') AS "hasBeforeTriggers",
    to_json(ARRAY(SELECT json_build_object('name', attname, 'sql', quote_ident(attname),
        'isUuid', atttypid = 'uuid'::regtype, 'isGenerated', attgenerated <> '',
        'isRequired', attnotnull AND NOT atthasdef AND attidentity = '')
      FROM pg_attribute WHERE attrelid = id AND attnum > 0 AND NOT attisdropped ORDER BY attnum)) AS columns,
    to_json(ARRAY(SELECT json_build_object('isPrimary', indisprimary, 'columns', ${namesOf('id', 'indkey')})
      FROM pg_index WHERE indrelid = id AND indisunique ORDER BY indexrelid)) AS uniques,
    to_json(ARRAY(SELECT json_build_object('columns', ${namesOf('id', 'conkey')}, 'target', confrelid::text,
        'targetColumns', ${namesOf('confrelid', 'confkey')}, 'cascades', confdeltype IN ('c', 'n', 'd'))
      FROM pg_constraint WHERE conrelid = id AND contype = 'f' ORDER BY conname)) AS "foreignKeys"
  FROM unnest($1::text[]) WITH ORDINALITY given (name, place), LATERAL (SELECT name::regclass::oid AS id) found
  ORDER BY place`;

interface Facts {
  id: string;
  hasTriggers: boolean;
  hasBeforeTriggers: boolean;
  columns: StoredColumn[];
  uniques: { isPrimary: boolean; columns: string[] }[];
  foreignKeys: { columns: string[]; target: string; targetColumns: string[]; cascades: boolean }[];
}

/** One for each of these relations, by its oid. */
export async function describeTables(
  db: Session,
  relations: Relation[],
  { tables }: ZeroSchema,
): Promise<Map<string, StoredTable>> {
  const { rows } = await db.query<Facts>(FACTS, [relations.map(({ name }) => name)]);
  const byServerName = new Map(Object.values(tables).map((it) => [serverNameOf(it), it]));
  const identities = new Map(
    relations.map(({ schema, bareName }, at) => {
      const names = [`${schema}.${bareName}`, ...(schema === 'public' ? [bareName] : [])];
      const synced = names.map((it) => byServerName.get(it)).find(Boolean);
      const name = synced?.name ?? names.findLast((it) => !Object.hasOwn(tables, it))!;
      return [rows[at]!.id, { name, synced }];
    }),
  );
  const describe = ({ id, columns, uniques, ...facts }: Facts, at: number): StoredTable => {
    const { name, synced } = identities.get(id)!;
    const { name: sql, schema, bareName } = relations[at]!;
    const own = (column: string): string => clientName(synced, column);
    const foreignKeys = facts.foreignKeys.flatMap((key) => {
      const target = identities.get(key.target);
      if (!target) return [];
      const targetColumns = key.targetColumns.map((it) => clientName(target.synced, it));
      return { ...key, columns: key.columns.map(own), table: target.name, targetColumns };
    });
    return {
      name,
      bareName,
      sql,
      synced,
      columns: columns.map((column) => ({ ...column, name: own(column.name) })),
      key: synced?.primaryKey ?? uniques.find((it) => it.isPrimary)?.columns ?? [],
      uniques: uniques.map((it) => it.columns.map(own)).filter(({ length }) => length > 0),
      foreignKeys,
      hasTriggers: facts.hasTriggers,
      hasBeforeTriggers: facts.hasBeforeTriggers,
      isInternal: schema === '_zerogen',
    };
  };
  return new Map(rows.map((facts, at) => [facts.id, describe(facts, at)]));
}

function clientName(table: TableSchema | undefined, column: string): string {
  const columns = Object.entries(table?.columns ?? {});
  return columns.find(([name, { serverName = name }]) => serverName === column)?.[0] ?? column;
}

/** With the names that clients use, and times as numbers. Hidden columns stay as they are. */
export function asZeroHasIt({ synced }: StoredTable, row: Row): Row {
  const entries = Object.entries(row).map(([column, value]) => {
    const name = clientName(synced, column);
    const isTime = typeof value === 'string' && synced?.columns[name]?.type === 'number';
    return [name, isTime ? toMilliseconds(value) : value];
  });
  return Object.fromEntries(entries);
}

function toMilliseconds(time: string): number {
  const dated = /^\d\d:/.test(time) ? `1970-01-01T${time}` : time;
  return Date.parse(/T[\d:.]+$/.test(dated) ? `${dated}Z` : dated);
}
