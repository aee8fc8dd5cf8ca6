import type { TableSchema } from '@rocicorp/zero';
import type { OrmDefault } from '../../drizzle/ormDefaults.ts';
import { quoteName } from '../../drizzle/sqlText.ts';
import { compareColumn, type Scalar } from '../conditions/nodes.ts';
import { type Catalog, ConditionSql, type Source } from './conditionSql.ts';
import { qualifyTable } from './names.ts';
import { returningChange, rowJsonSql } from './rowChange.ts';
import { valueSql } from './valueSql.ts';

export type WriteKind = 'insert' | 'upsert' | 'update' | 'delete';

type Row = Record<string, unknown>;

export interface Write {
  table: TableSchema;
  kind: WriteKind;
  row: Row;
  /** Drizzle's `$defaultFn` and `$onUpdate`, each with the full name of its column's type. */
  ormDefaults: (OrmDefault & { cast: string })[];
  /** For an update or a delete: gives the condition to use in place of the one on the key. */
  where?: ((matchesKey: string) => string) | undefined;
  /** Returns the row before and after, for `changeOf`. An upsert cannot. */
  withRows?: boolean | undefined;
}

/**
 * Clients count time in UTC, so a default or a trigger that reads the clock must too. Postgres
 * tests this once, before the first row. It lasts for the transaction, and costs no round trip.
 */
const IN_UTC = "(SELECT set_config('TimeZone', 'UTC', true)) IS NOT NULL";

const OLD = 'zerogen_old';

/**
 * A write as Zero means it: an insert does nothing if its key is taken, and no key column is set,
 * which an identity would refuse. An update that has nothing but its key needs no statement.
 */
export function writeSql(
  catalog: Catalog,
  { table, kind, row, ormDefaults, withRows, where = (matchesKey) => matchesKey }: Write,
): [text: string, values: unknown[]] | undefined {
  const sql = new ConditionSql(catalog);
  const source = targetOf(table);
  const { from } = source;
  const isTheRow = (): string => `${where(keySql(sql, source, row))} AND ${IN_UTC}`;
  const json = (of: Source): string => rowJsonSql(sql, table, of);
  if (kind === 'delete') {
    const change = withRows ? returningChange(kind, { old: json(source) }) : '';
    return [`DELETE FROM ${from} WHERE ${isTheRow()}${change}`, sql.values];
  }

  const given = Object.keys(row).filter((name) => row[name] !== undefined);
  const changed = given.filter((name) => !table.primaryKey.includes(name));
  const quoted = (name: string): string => sql.typeOf(source, name).sql;
  const cellsOf = (names: string[], part: 'insert' | 'update'): [string, string][] => [
    ...names.map((name): [string, string] => [
      quoted(name),
      valueSql(name, sql.typeOf(source, name), row[name], sql.parameter),
    ]),
    ...ormDefaults.flatMap(({ column, cast, [part]: ormDefault }): [string, string][] => {
      if (!ormDefault || given.some((name) => quoted(name) === quoteName(column))) return [];
      const made = ormDefault();
      if ('sql' in made) return [[quoteName(column), made.sql]];
      const value = made.text === null ? 'NULL' : `${sql.parameter(made.text)}::text::${cast}`;
      return [[quoteName(column), value]];
    }),
  ];
  const set = (): string =>
    `SET ${cellsOf(changed, 'update')
      .map((cell) => cell.join(' = '))
      .join(', ')}`;
  if (kind === 'update') {
    if (changed.length === 0) return undefined;
    if (!withRows) return [`UPDATE ${from} ${set()} WHERE ${isTheRow()}`, sql.values];
    // With its lock, the subquery gives the row as it is once any other writer has ended.
    const old = `SELECT ${json(source)} AS ${OLD} FROM ${from} WHERE ${isTheRow()} FOR NO KEY UPDATE`;
    const change = returningChange(kind, { row: json(source), old: `${OLD}.${OLD}` });
    const rest = `FROM (${old}) ${OLD} WHERE ${keySql(sql, source, row)}${change}`;
    return [`UPDATE ${from} ${set()} ${rest}`, sql.values];
  }

  // A SELECT cannot say DEFAULT, but leaving the column out means the same.
  const cells = cellsOf(given, 'insert').filter(([, value]) => !/^\s*default\s*$/i.test(value));
  const names = cells.length > 0 ? ` (${cells.map(([name]) => name).join(', ')})` : '';
  const values = `SELECT ${cells.map(([, value]) => value).join(', ')} WHERE ${IN_UTC}`;
  const action = kind === 'upsert' && changed.length > 0 ? `UPDATE ${set()}` : 'NOTHING';
  const onConflict = `ON CONFLICT (${table.primaryKey.map(quoted).join(', ')}) DO ${action}`;
  const change = withRows ? returningChange('insert', { row: json(source) }) : '';
  return [`INSERT INTO ${from}${names} ${values} ${onConflict}${change}`, sql.values];
}

/** A table under its own name, with no alias. */
export function targetOf(table: TableSchema): Source {
  const from = qualifyTable(table);
  return { table: table.name, alias: from, from };
}

/** The same comparison as in a read or a check, which the key's index can answer. */
export function keySql(sql: ConditionSql, source: Source, row: Row): string {
  const { primaryKey } = sql.catalog.schema.tables[source.table]!;
  const conditions = primaryKey.map((name) => compareColumn(name, '=', row[name] as Scalar));
  return sql.where({ type: 'and', conditions }, source);
}
