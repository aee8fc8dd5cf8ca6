// A client's value as the SQL that stores it. No setting of the session changes the result.
import { toText } from '../../drizzle/sqlText.ts';
import type { ColumnKind, ColumnType } from '../conditions/columnType.ts';

/** Its inner arrays would be stored as strings. */
export class NestedArrayError extends Error {
  readonly column: string;

  constructor(column: string) {
    super('Zero cannot write an array of more than one dimension');
    this.column = column;
  }
}

const TEXTS = new Set<ColumnKind>(['text', 'char', 'uuid', 'enum', 'inet', 'macaddr', 'otherText']);

export function isTextKind(kind: ColumnKind): boolean {
  return TEXTS.has(kind);
}

/**
 * The casts name no length, since a cast would cut a long text in silence. The column then refuses
 * it. Every parameter is text, because drivers differ in how they send other types.
 */
export function valueSql(
  name: string,
  type: ColumnType,
  value: unknown,
  parameter: (text: string) => string,
): string {
  if (value === null) return 'NULL';
  const { kind, element, cast, elementCast } = type;
  if (!element) {
    const text = isTextKind(kind) ? toText(value) : JSON.stringify(value);
    return fromText(`${parameter(text)}::text`, kind, cast);
  }
  let items = value;
  if (Array.isArray(value)) {
    // The string "1" must not become a number when its text is parsed.
    if (element === 'json') items = value.map((it) => (it === null ? null : JSON.stringify(it)));
    else if (value.some(Array.isArray)) throw new NestedArrayError(name);
  }
  const list = `jsonb_array_elements_text(${parameter(JSON.stringify(items))}::text::jsonb)`;
  return `ARRAY(SELECT ${fromText('value', element, elementCast!)} FROM ${list})`;
}

function fromText(text: string, kind: ColumnKind, cast: string): string {
  const instant = `to_timestamp(${text}::numeric / 1000)`;
  const time = `(${text}::float8 * interval '1 ms')::time`;
  switch (kind) {
    case 'timestamptz':
      return instant;
    case 'timestamp':
    case 'date':
      return `(${instant} AT TIME ZONE 'UTC')::${cast}`;
    case 'time':
      return time;
    case 'timetz':
      return `(${time}::text || '+00')::timetz`;
    default:
      return `${text}::${cast}`;
  }
}
