import type { SchemaValue, TableSchema } from '@rocicorp/zero';
import { qualify, quoteName, toLiteral } from '../drizzle/sqlText.ts';
import type { Column, Table } from './tables.ts';

type ZeroColumn = SchemaValue & { default?: { value: unknown } | { now: keyof typeof NOW } };

const TYPES = {
  string: 'text',
  number: 'double precision',
  boolean: 'boolean',
  json: 'jsonb',
  null: 'text',
};

const NOW = { timestamp: 'now()', date: 'current_date', time: 'localtime' };

/** All that a Zero table tells of its Postgres table: no keys but the primary one. */
export function fromZeroTable(table: TableSchema): Table {
  const serverName = table.serverName ?? table.name;
  const [, schema, name] = /^(?:([^.]*)\.)?(.*)$/s.exec(serverName)!;
  const columns = Object.entries(table.columns).map(([key, column]) => toColumn(key, column));
  const keyNames = table.primaryKey.map((key) => columns.find((c) => c.key === key)!.name);
  return {
    keys: [table.name],
    schema: quoteName(schema ?? 'public'),
    name: qualify(schema, name!),
    columns,
    constraints: [`PRIMARY KEY (${keyNames.join(', ')})`],
    uniqueIndexes: [],
    foreignKeys: [],
  };
}

function toColumn(key: string, column: ZeroColumn): Column {
  const toSql = (value: unknown): string => {
    if (value === undefined) return 'DEFAULT';
    return toLiteral(column.type === 'json' && value !== null ? JSON.stringify(value) : value);
  };
  const given = column.default;
  const fallback = given && ('value' in given ? toSql(given.value) : inMilliseconds(given.now));
  return {
    key,
    name: quoteName(column.serverName ?? key),
    type: TYPES[column.type],
    notNull: !column.optional,
    filling: fallback && `DEFAULT ${fallback}`,
    toSql,
  };
}

function inMilliseconds(now: keyof typeof NOW): string {
  return `floor(extract(epoch FROM ${NOW[now]}) * 1000)`;
}
