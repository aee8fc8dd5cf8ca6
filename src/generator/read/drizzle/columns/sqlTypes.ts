import type { Shape } from '../../../../model/shape.ts';
import { unionOf } from '../../../../model/shapes.ts';
import type { ZeroType } from '../../../../model/table.ts';
import type { DrizzleColumn } from '../schema/description.ts';

export interface SqlType {
  /** Lower case, without parameters, `[]` or aliases: `timestamptz`. */
  name: string;
  parameters: number[];
  dimensions: number;
}

/** Postgres's other spellings, by the name that this file uses. */
const ALIASES = byWord({
  int2: 'smallint, smallserial, serial2',
  int4: 'integer, int, serial, serial4',
  int8: 'bigint, bigserial, serial8',
  numeric: 'decimal, dec',
  float4: 'real',
  float8: 'double precision, float',
  bpchar: 'char, character, nchar, national character, national char',
  varchar: 'character varying, char varying, national character varying, national char varying',
  bool: 'boolean',
  time: 'time without time zone',
  timetz: 'time with time zone',
  timestamp: 'timestamp without time zone',
  timestamptz: 'timestamp with time zone',
});

const SENT_AS_TEXT = `inet, cidr, macaddr, macaddr8, pg_lsn,
  ean13, isbn, isbn13, ismn, ismn13, issn, issn13, upc`;

const FIRST_ZEROS = byWord({ '0.23': 'time', '0.26': 'timetz', '1.7': SENT_AS_TEXT });

const ZERO_TYPES = byWord<ZeroType>({
  number: 'int2, int4, int8, numeric, float4, float8, date, time, timetz, timestamp, timestamptz',
  string: `text, varchar, bpchar, uuid, ${SENT_AS_TEXT}`,
  boolean: 'bool',
  json: 'json, jsonb',
});

const INTEGER_RANGES = new Map([
  ['int2', { minimum: -(2 ** 15), maximum: 2 ** 15 - 1 }],
  ['int4', { minimum: -(2 ** 31), maximum: 2 ** 31 - 1 }],
  // Zero fails on a larger one.
  ['int8', { minimum: Number.MIN_SAFE_INTEGER, maximum: Number.MAX_SAFE_INTEGER }],
]);

function byWord<Key extends string>(lists: Record<Key, string>): Map<string, Key> {
  return new Map(
    Object.entries<string>(lists).flatMap(([key, words]) =>
      words.split(/,\s+/).map((word) => [word, key as Key] as const),
    ),
  );
}

function parseSqlType(text: string): SqlType {
  const lower = text.toLowerCase();
  const brackets = /\s*(\[\s*\d*\s*\]|\sarray(\s*\[\s*\d*\s*\])?(?=\s*$))/g;
  const name = lower
    .replace(brackets, '')
    .replace(/\(.*?\)/g, ' ')
    .replace(/"|^\s*"?pg_catalog"?\./g, '')
    .replace(/\s+/g, ' ')
    .trim();
  return {
    name: ALIASES.get(name) ?? name,
    parameters: /\(([\d\s,]+)\)/.exec(lower)?.[1]!.split(',').map(Number) ?? [],
    dimensions: lower.match(brackets)?.length ?? 0,
  };
}

/** What Zero makes of a column's SQL type. */
export interface MappedType {
  sql: SqlType;
  type: ZeroType;
  /** The type of what is inside all the arrays, or of the column itself if it is no array. */
  elementType: ZeroType;
  shape: Shape;
}

/** Undefined when Zero cannot sync the type. */
export function mapSqlType(
  column: Pick<DrizzleColumn, 'sqlType' | 'isEnum' | 'enumValues'>,
): MappedType | undefined {
  const parsed = parseSqlType(column.sqlType);
  const sql = column.isEnum ? { ...parsed, name: 'enum' } : parsed;
  const known = column.isEnum ? 'string' : ZERO_TYPES.get(sql.name);
  if (!known && sql.dimensions === 0) return undefined;
  // Zero syncs an array of anything.
  const elementType = known ?? 'json';
  const element = column.enumValues
    ? unionOf(column.enumValues.map((value) => ({ kind: 'literal', value })))
    : shapeOf(elementType, sql);
  const type = sql.dimensions > 0 ? 'json' : elementType;
  return { sql, type, elementType, shape: arrayOf(element, sql.dimensions) };
}

/** The first Zero whose zero-cache syncs the type. It refuses a client that knows more. */
export function firstZeroFor({ name, dimensions }: SqlType): string {
  return dimensions > 0 ? '0.21' : (FIRST_ZEROS.get(name) ?? '0');
}

export function arrayOf(element: Shape, dimensions: number): Shape {
  return dimensions === 0 ? element : { kind: 'array', element: arrayOf(element, dimensions - 1) };
}

function shapeOf(type: ZeroType, { name, parameters: [length] }: SqlType): Shape {
  const range = INTEGER_RANGES.get(name);
  if (range) return { kind: 'number', integer: true, ...range };
  if (name === 'uuid') return { kind: 'string', format: 'uuid' };
  if (type === 'string' && length !== undefined) return { kind: 'string', maxLength: length };
  return { kind: type };
}
