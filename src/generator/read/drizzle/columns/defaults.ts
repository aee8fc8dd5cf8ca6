import type { ColumnDefault, JsonValue } from '../../../../model/table.ts';
import type { DrizzleDefault } from '../schema/description.ts';
import type { MappedType } from './sqlTypes.ts';

const NOW =
  /^(now\(\)|(transaction|statement|clock)_timestamp\(\)|(current_|local)(timestamp|time|date)(\s*\(\d\))?)$/;
const CAST = /::\s*[\w\s."]+(\([\d\s,]*\))?[\w\s]*(\[\d*\])*$/;
const DATE_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)\s*(Z|[+-]\d\d(?::?\d\d)?)?)?$/;

const CLOCKS = new Map<string, 'timestamp' | 'date' | 'time'>([
  ['timestamp', 'timestamp'],
  ['timestamptz', 'timestamp'],
  ['date', 'date'],
  ['time', 'time'],
  ['timetz', 'time'],
]);

/** The value that Postgres will give the column, as Zero holds it, if a client can know it. */
export function predictDefault(
  given: DrizzleDefault,
  mapped: MappedType,
): ColumnDefault | undefined {
  if (given.kind === 'computed') return undefined;
  const expression = given.kind === 'sql' ? bare(given.text) : '';
  const now = mapped.sql.dimensions === 0 && CLOCKS.get(mapped.sql.name);
  if (now && given.kind === 'sql' && isNow(expression.toLowerCase())) {
    // On a timestamp, a date is midnight.
    return now === 'date' || !/current_date|::\s*date/i.test(given.text) ? { now } : undefined;
  }

  const written = given.kind === 'value' ? given.value : constantOf(expression, mapped);
  const value =
    written === undefined ? undefined : zeroValue(written, mapped, mapped.sql.dimensions);
  return value === undefined ? undefined : { value };
}

/** Without outer parentheses and casts. */
function bare(expression: string): string {
  const inner = expression
    .trim()
    .replace(CAST, '')
    .replace(/^\((.*)\)$/s, '$1');
  return inner === expression ? inner : bare(inner);
}

function isNow(expression: string): boolean {
  const inner = expression
    .replace(/\s+at time zone 'utc'$/, '')
    .replace(/^timezone\('utc'(?:::text)?,\s*(.*)\)$/, '$1');
  return NOW.test(inner);
}

function constantOf(expression: string, { sql, type }: MappedType): JsonValue | undefined {
  const quoted = /^'((?:[^']|'')*)'$/.exec(expression)?.[1]?.replaceAll("''", "'");
  if (sql.dimensions > 0) {
    return quoted === '{}' || /^array\s*\[\s*\]$/i.test(expression) ? [] : undefined;
  }
  if (type === 'json') return quoted === undefined ? undefined : parseJson(quoted);
  if (type === 'boolean') return parseJson((quoted ?? expression).toLowerCase());
  return quoted ?? (type === 'number' ? parseJson(expression) : undefined);
}

function parseJson(text: string): JsonValue | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function zeroValue(
  value: JsonValue,
  mapped: MappedType,
  dimensions: number,
): JsonValue | undefined {
  if (dimensions > 0) {
    if (!Array.isArray(value)) return undefined;
    const items = value.map((item) => zeroValue(item, mapped, dimensions - 1));
    return items.includes(undefined) ? undefined : (items as JsonValue[]);
  }
  const { elementType, sql } = mapped;
  if (elementType === 'json') return /^jsonb?$/.test(sql.name) ? (value ?? undefined) : undefined;
  if (elementType !== 'number') return typeof value === elementType ? value : undefined;
  if (typeof value !== 'number' && (typeof value !== 'string' || !value.trim())) return undefined;
  const number = CLOCKS.has(sql.name) ? milliseconds(String(value), sql.name) : Number(value);
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : undefined;
}

/** NaN when the text is no date or time that we are sure of. */
function milliseconds(text: string, typeName: string): number {
  const isTime = typeName === 'time';
  const [, date, time = '00:00', zone = 'Z'] =
    DATE_TIME.exec(isTime ? `1970-01-01 ${text}` : text) ?? [];
  if (typeName === 'date') return Date.parse(`${date}T00:00Z`);
  // Postgres drops the zone where the column has none.
  const offset =
    typeName === 'timestamptz'
      ? zone.replace(/^([+-]\d\d):?(\d\d)?$/, (_, hours, minutes = '00') => `${hours}:${minutes}`)
      : 'Z';
  return date ? Date.parse(`${date}T${time}${offset}`) : NaN;
}
