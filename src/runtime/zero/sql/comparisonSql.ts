// One comparison as SQL. No value makes it fail, and each is cast so that an index can be used.
import type { SimpleOperator } from '@rocicorp/zero';
import { toText } from '../../drizzle/sqlText.ts';
import type { ColumnKind, ColumnType } from '../conditions/columnType.ts';
import { canBeInfinite } from '../conditions/nullLikeValues.ts';
import {
  endsInEscape,
  isNegative,
  isRange,
  isStorableText,
  likeAsRegExp,
  storedUuid,
} from '../conditions/values.ts';

export interface Compared {
  /** The column, with its table's alias. */
  column: string;
  type: ColumnType;
  /** A rule compares as zero-cache does, and a query's own condition as Postgres does. */
  isRule: boolean;
  parameter(text: string): string;
}

/** The two sides of a comparison. `cast` turns the text of a value into the type of `left`. */
interface Sides {
  left: string;
  cast(text: string): string;
}

const DAY_MS = 86_400_000;
const TIMESTAMP_RANGE_MS = [-2e14, 8.64e15] as const;
const TIMES = new Set<ColumnKind | undefined>([
  'timestamp',
  'timestamptz',
  'date',
  'time',
  'timetz',
]);
const NUMBERS = new Set<ColumnKind>(['integer', 'numeric', 'real', 'double']);

export function isTime(kind: ColumnKind | undefined): boolean {
  return TIMES.has(kind);
}

/** A time as clients have it: milliseconds since 1970, or since midnight in UTC. */
export function millisecondsOf(time: string, kind: ColumnKind): string {
  const sql = `extract(epoch FROM ${time}) * 1000`;
  return kind === 'timetz' ? `(floor(${sql})::bigint + ${DAY_MS}) % ${DAY_MS}` : sql;
}

export function comparisonSql(compared: Compared, op: SimpleOperator, value: unknown): string {
  const { column } = compared;
  const hasValue = valueTest(compared);
  const isNull = hasValue ? `(${hasValue}) IS NOT TRUE` : `${column} IS NULL`;
  if ((value ?? null) === null) {
    if (op === 'IS') return isNull;
    return op === 'IS NOT' ? `NOT (${isNull})` : 'FALSE';
  }
  if (op === 'IS') return valueSql(compared, '=', value);
  if (op === 'IS NOT') return `(${valueSql(compared, '!=', value)} OR ${isNull})`;
  const sql = valueSql(compared, op, value);
  return hasValue ? `(${sql} AND ${hasValue})` : sql;
}

/** To a rule, NaN, the infinities and JSON's null are nulls, as they are to a client. */
function valueTest({ column, type: { kind }, isRule }: Compared): string | undefined {
  if (isRule && kind === 'json') return `${column}::text <> 'null'`;
  if (!isRule || !canBeInfinite(kind)) return undefined;
  return `${column} > '-infinity' AND ${column} < 'infinity'`;
}

function valueSql(compared: Compared, op: SimpleOperator, value: unknown): string {
  const { column, type } = compared;
  if (op.endsWith('LIKE')) return likeSql(compared, op, String(value));

  const isList = op.endsWith('IN');
  const given = isList ? [value].flat() : [value];
  const values = given.filter((it) => canCompare(type, it, isRange(op)));
  if (values.length === 0) return isNegative(op) ? `${column} IS NOT NULL` : 'FALSE';

  const { left, cast } = sidesOf(compared, op, values);
  const texts = values.map((it) => textOf(compared, it));
  if (isList) {
    const items = `unnest(${compared.parameter(toText(texts))}::text::text[]) AS item`;
    const list = `(ARRAY(SELECT ${cast('item')} FROM ${items}))`;
    return op === 'IN' ? `${left} = ANY ${list}` : `${left} <> ALL ${list}`;
  }
  const right = `${compared.parameter(texts[0]!)}::text`;
  const sql = `${left} ${op} ${cast(right)}`;
  if (type.kind !== 'numeric' || op !== '=') return sql;
  // Clients round a numeric to a double, and so does this. The range lets an index find the row.
  const [exact, margin] = [`${right}::numeric`, `abs(${right}::numeric) * 1e-15`];
  return `(${sql} AND ${column} BETWEEN ${exact} - ${margin} AND ${exact} + ${margin})`;
}

/** Whether a row could have this value, or lie on one side of it. */
function canCompare({ kind }: ColumnType, value: unknown, isBound: boolean): boolean {
  if (kind === 'json' || kind === 'array') return true;
  if (kind === 'boolean') return typeof value === 'boolean';
  if (NUMBERS.has(kind) || isTime(kind)) {
    if (typeof value !== 'number' || Number.isNaN(value)) return false;
    return isBound || kind !== 'integer' || Number.isInteger(value);
  }
  if (value === null || typeof value === 'object' || !isStorableText(String(value))) return false;
  return isBound || kind !== 'uuid' || storedUuid(String(value)) !== undefined;
}

function textOf({ type: { kind }, isRule }: Compared, value: unknown): string {
  if (kind === 'json' || kind === 'array') return JSON.stringify(value);
  return String(kind === 'real' && !isRule ? Math.fround(value as number) : value);
}

function sidesOf(compared: Compared, op: SimpleOperator, values: unknown[]): Sides {
  const { column, type, isRule } = compared;
  const as = (cast: string, left = column): Sides => ({ left, cast: (text) => `${text}::${cast}` });
  const asText = as('text', `${clientText(compared)} COLLATE "C"`);
  const all = (test: (value: never) => unknown): boolean => (values as never[]).every(test);
  if (isTime(type.kind)) return timeSides(compared, values as number[]);
  switch (type.kind) {
    case 'integer':
      return as(all(Number.isSafeInteger) ? 'bigint' : 'float8');
    case 'numeric':
    case 'real':
    case 'double':
      return as('float8');
    case 'boolean':
      return as('boolean');
    case 'json':
      return as('jsonb', `${column}::jsonb`);
    case 'array':
      return as('jsonb', `to_jsonb(${column})`);
    case 'text':
      return isRule && isRange(op) ? asText : as('text');
    case 'char':
      return isRule && (isRange(op) || !type.length) ? asText : as('bpchar');
    case 'uuid':
      return all((it) => storedUuid(String(it))) ? as('uuid') : asText;
    case 'enum':
      // As text, a member that was added after the catalog was read still compares.
      return all((it) => type.members!.includes(it)) ? as(type.cast) : asText;
    default:
      return isRule ? asText : as(type.cast);
  }
}

function timeSides({ column, type: { kind }, isRule }: Compared, values: number[]): Sides {
  const [earliest, latest] = kind === 'time' ? [0, DAY_MS - 1] : TIMESTAMP_RANGE_MS;
  const fits = (value: number): boolean =>
    value >= earliest && value <= latest && (!isRule || Number.isInteger(value));
  // zero-cache drops the microseconds of a time of day, and moves its zone to UTC.
  if (kind === 'timetz' || (kind === 'time' && isRule) || !values.every(fits)) {
    const milliseconds = millisecondsOf(column, kind);
    const left = kind === 'time' ? `floor(${milliseconds})` : milliseconds;
    return { left, cast: (text) => `${text}::numeric` };
  }
  const cast = (text: string): string => {
    if (kind === 'time') return `(${text}::float8 * interval '1 ms')::time`;
    const instant = `to_timestamp(${text}::numeric / 1000)`;
    return kind === 'timestamptz' ? instant : `(${instant} AT TIME ZONE 'UTC')`;
  };
  return { left: column, cast };
}

function likeSql(compared: Compared, op: SimpleOperator, pattern: string): string {
  if (endsInEscape(pattern) || !isStorableText(pattern)) return 'FALSE';
  const { isRule, parameter } = compared;
  const left = clientText(compared);
  // Which letters ILIKE takes for the same depends on the database's locale.
  if (op.endsWith('ILIKE') && (isRule || /\P{ASCII}/u.test(pattern))) {
    const expression = parameter(likeAsRegExp(pattern, true));
    return `${left} COLLATE "C" ${isNegative(op) ? '!~' : '~'} ${expression}::text`;
  }
  return `${left}${isRule ? ' COLLATE "C"' : ''} ${op} ${parameter(pattern)}::text`;
}

/** Unlike a cast to text, `concat` keeps the padding of a `char(n)`. */
function clientText({ column, type }: Compared): string {
  if (type.kind === 'text') return column;
  return `(CASE WHEN ${column} IS NOT NULL THEN concat(${column}) END)`;
}
