// Each value is read as the text of its JSON, so that none is rounded and none can fail its row.
import type { ColumnKind, ColumnType } from '../../../../../runtime/zero/conditions/columnType.ts';
import { isTime } from '../../../../../runtime/zero/sql/comparisonSql.ts';
import type { Cell, Cells, TextCell } from '../../protocol/cells.ts';

export interface CellColumn extends Pick<ColumnType, 'sql' | 'kind' | 'element'> {
  name: string;
  /** Nothing is wrong with a value that Zero never sees. */
  isHidden?: boolean;
}

/** What makes Postgres print values as this file expects. */
export const CELL_SETTINGS = `SELECT set_config('TimeZone', 'UTC', true),
  set_config('DateStyle', 'ISO', true), set_config('extra_float_digits', '1', true)`;

const FAILS = 'It is beyond ±2^53, so zero-cache fails each query that reads its row.';
const AS_NULL = 'A client gets null in its place.';
const NULL_ITEM = 'zero-cache misreads a null in an array, and may stop replicating.';
const LAST_JAVASCRIPT_YEAR = 275_760;

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const NOT_FINITE = /^"(?:NaN|-?Infinity)"$/i;

export function columnsOf(types: Record<string, ColumnType>): CellColumn[] {
  return Object.entries(types).map(([name, type]) => ({ ...type, name }));
}

/** An expression for one row of `alias`, whose value `toCells` reads. */
export function cellsSql(alias: string, columns: CellColumn[]): string {
  const texts = columns.map(({ sql }) => `to_json(${alias}.${sql})::text`);
  return `to_json(ARRAY[${texts.join(', ')}]::text[])::text`;
}

export function toCells(columns: CellColumn[], row: string): Cells {
  const texts: (string | null)[] = JSON.parse(row);
  return Object.fromEntries(columns.map((it, at) => [it.name, toCell(it, texts[at] ?? null)]));
}

/** A condition for the values over which zero-cache fails a query, if the column can hold any. */
export function failsZeroSql(alias: string, { sql, kind }: CellColumn): string | undefined {
  const isLarge = `${alias}.${sql} NOT BETWEEN ${Number.MIN_SAFE_INTEGER} AND ${Number.MAX_SAFE_INTEGER}`;
  if (kind === 'numeric') return `${isLarge} AND abs(${alias}.${sql}) < 2::numeric ^ 63`;
  return kind === 'integer' ? isLarge : undefined;
}

function toCell({ kind, element = kind, isHidden }: CellColumn, json: string | null): Cell {
  if (json === null) return null;
  const isNumeric = ['integer', 'numeric', 'real', 'double'].includes(element);
  const isNested = kind === 'array' || kind === 'json';
  if (!isNested && !isNumeric && !isTime(kind)) return JSON.parse(json);

  let problem: string | undefined;
  const text = json.replace(STRING_OR_NUMBER, (token) => {
    if (token[0] !== '"') {
      problem ??= numberProblem(token, kind);
      return token;
    }
    if (!isNumeric && !isTime(element)) return token;
    problem ??= NOT_FINITE.test(token) ? AS_NULL : timeProblem(token, element);
    return isNumeric ? JSON.parse(token) : timeText(JSON.parse(token));
  });
  if (kind === 'array' && /\bnull\b/.test(json.replace(STRING_OR_NUMBER, ''))) {
    problem ??= NULL_ITEM;
  }
  // zero-cache cannot parse what it stores for a JSON value that is one endless number.
  if (kind === 'json' && problem === AS_NULL && !/[[{]/.test(json)) problem = FAILS;
  if (!problem && !isTime(element) && !/^\s*[[{]/.test(text)) return JSON.parse(text);
  const otherKind = isNested ? 'json' : 'number';
  const cell: TextCell = { '~cell': isTime(element) ? 'time' : otherKind, text };
  if (isTime(element)) cell.text = text.replaceAll(',', ', ');
  return problem && !isHidden ? { ...cell, problem } : cell;
}

function numberProblem(text: string, kind: ColumnKind): string | undefined {
  const number = Number(text);
  const isLarge = Math.abs(number) > Number.MAX_SAFE_INTEGER;
  // SQLite keeps a whole `numeric` as an integer, if it fits in 64 bits.
  const isInteger = kind === 'integer' || (kind === 'numeric' && Math.abs(number) < 2 ** 63);
  if (isLarge && isInteger) return FAILS;
  if (!Number.isFinite(number)) return AS_NULL;
  const isExact = digitsOf(text) === digitsOf(String(number));
  return isExact || kind === 'real' || kind === 'double'
    ? undefined
    : `A client gets it rounded to ${number}.`;
}

/** Without the sign, the point, the exponent and the zeros at each end. */
function digitsOf(number: string): string {
  const digits = number.replace(/e.*|\D/gi, '');
  return digits.slice(digits.search(/[1-9]|$/)).replace(/(?<=[1-9])0+$/, '');
}

function timeProblem(token: string, kind: ColumnKind): string | undefined {
  if (kind === 'time' || kind === 'timetz') {
    return /\.\d{4}/.test(token) ? 'A client gets it without its microseconds.' : undefined;
  }
  const year = Number.parseInt(token.slice(1)) * (token.includes('BC') ? -1 : 1);
  if (year > LAST_JAVASCRIPT_YEAR) return 'It is later than any date that JavaScript has.';
  // zero-cache reads these well in its first copy of a table, and wrongly when they are written.
  const isMisread = kind === 'date' ? year < 100 : year < 1970 && token.includes('.');
  return isMisread ? 'A client may get another time, or null, in its place.' : undefined;
}

/** From `2026-03-08T12:00:00+00:00` to `2026-03-08 12:00:00 UTC`. */
function timeText(iso: string): string {
  return iso.replace('T', ' ').replace(/\+00(?::00)?(?= BC$|$)/, ' UTC');
}
