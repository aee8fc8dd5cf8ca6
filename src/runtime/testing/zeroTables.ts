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
  const type = TYPES[column.type];
  const given = column.default;
  const fallback =
    given && ('value' in given ? valueSql(given.value, type) : inMilliseconds(given.now));
  return {
    key,
    name: quoteName(column.serverName ?? key),
    type,
    notNull: !column.optional,
    defaultClause: fallback && `DEFAULT ${fallback}`,
    // A migration may have made the column, with a type of its own.
    toSql(value) {
      return valueSql(value, this.type);
    },
  };
}

/** A value as Zero has it, for a column of that Postgres type. */
function valueSql(value: unknown, type: string): string {
  if (value === undefined) return 'DEFAULT';
  if (value === null) return 'NULL';
  if (type.endsWith('[]') && Array.isArray(value)) {
    return `ARRAY[${value.map((item) => valueSql(item, type.slice(0, -2)))}]::${type}`;
  }
  if (/^(time|date)/.test(type) && typeof value === 'number') {
    return `('epoch'::timestamptz + ${value} * interval '1 ms')::${type}`;
  }
  return toLiteral(/^jsonb?$/.test(type) ? JSON.stringify(value) : value);
}

function inMilliseconds(now: keyof typeof NOW): string {
  return `floor(extract(epoch FROM ${NOW[now]}) * 1000)`;
}
