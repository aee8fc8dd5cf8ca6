// After Postgres has refused a write, this finds the bad value and says what is wrong with it.
import type { ColumnKind, ColumnType } from '../../zero/conditions/columnType.ts';
import { isStorableText, storedUuid } from '../../zero/conditions/values.ts';
import { isTextKind } from '../../zero/sql/valueSql.ts';

const INTEGER_BITS: Record<string, number> = { int2: 16, int4: 32, int8: 64 };

/** From 4714 BC to the year 294276. */
const TIMESTAMP_RANGE_MS = [-210_866_803_200_000, 9_224_318_016_000_000] as const;

const OUT_OF_RANGE = 'Out of range';
const BAD_CHARACTER = 'Has a character that cannot be stored, such as NUL';

/** `complaint` is Postgres's message, which quotes a text that it cannot read. */
export function problemOf(type: ColumnType, value: unknown, complaint = ''): string | undefined {
  if ((value ?? null) === null) return undefined;
  const { element, elementCast } = type;
  if (!element) return scalarProblem(type, value, complaint);
  if (!Array.isArray(value)) return 'Expected a list';
  if (hasBadText(value)) return BAD_CHARACTER;
  const item = { ...type, kind: element, cast: elementCast!, element: undefined };
  for (const each of value) {
    const problem = problemOf(item, each, complaint);
    if (problem) return problem;
  }
  return undefined;
}

function scalarProblem(type: ColumnType, value: unknown, complaint: string): string | undefined {
  const { kind, cast } = type;
  if (kind === 'json') {
    return /jsonb"?$/.test(cast) && hasBadText(value) ? BAD_CHARACTER : undefined;
  }
  if (kind === 'boolean') return typeof value === 'boolean' ? undefined : 'Expected a boolean';
  if (isTextKind(kind)) return textProblem(type, String(value), complaint);
  if (typeof value !== 'number' || !Number.isFinite(value)) return 'Expected a number';
  if (kind === 'integer' && !Number.isInteger(value)) return 'Expected a whole number';
  return isInRange(type, value) ? undefined : OUT_OF_RANGE;
}

const FORMATS: Partial<Record<ColumnKind, string>> = {
  inet: 'Expected a network address',
  macaddr: 'Expected a MAC address',
  otherText: 'Not in the format of its column',
};

function textProblem(
  { kind, length, members }: ColumnType,
  text: string,
  complaint: string,
): string | undefined {
  if (text.includes('\0')) return BAD_CHARACTER;
  // Postgres drops the spaces that do not fit.
  if (length !== undefined && [...text].some((letter, at) => at >= length && letter !== ' ')) {
    return `Longer than ${length} characters`;
  }
  if (kind === 'uuid') return storedUuid(text) ? undefined : 'Expected a UUID';
  if (kind === 'enum') return members!.includes(text) ? undefined : 'Not one of the allowed values';
  return complaint.includes(`"${text}"`) ? FORMATS[kind] : undefined;
}

function isInRange({ kind, cast, precision, scale = 0 }: ColumnType, value: number): boolean {
  switch (kind) {
    case 'integer': {
      const limit = 2 ** ((INTEGER_BITS[/int\d/.exec(cast)?.[0] ?? ''] ?? 64) - 1);
      // The text of -(2 ** 63) is rounded, to just beyond the limit.
      return value < limit && (value > -limit || (value === -limit && Number.isSafeInteger(value)));
    }
    case 'numeric':
      return !precision || Math.abs(value) < Number(`${'9'.repeat(precision)}5e${-scale - 1}`);
    case 'real':
      return value === 0 || (Math.fround(value) !== 0 && Number.isFinite(Math.fround(value)));
    case 'double':
      return true;
    case 'time':
    case 'timetz':
      return Math.abs(value) * 1000 < 2 ** 63;
    default:
      return value >= TIMESTAMP_RANGE_MS[0] && value < TIMESTAMP_RANGE_MS[1];
  }
}

function hasBadText(value: unknown): boolean {
  if (typeof value === 'string') return !isStorableText(value);
  return (
    typeof value === 'object' && value !== null && Object.entries(value).flat().some(hasBadText)
  );
}
