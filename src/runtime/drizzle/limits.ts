/** What a column with JSDoc limits takes. The generated schema has them as the column's `limits`. */
export type ColumnLimits = {
  integer?: boolean;
  minimum?: number;
  maximum?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  format?: 'uuid' | 'email' | 'url';
  /** Those of each item of an array. */
  items?: ColumnLimits;
};

const HEX = '[0-9a-fA-F]';

/** The validators' rules, spelt without flags. Each library has another idea of these formats. */
export const FORMAT_PATTERNS = {
  uuid: `^${HEX}{8}(?:-${HEX}{4}){3}-${HEX}{12}$`,
  email: String.raw`^[\w+-]+(?:\.[\w+-]+)*@[\da-zA-Z]+(?:[.-][\da-zA-Z]+)*\.[a-zA-Z]{2,}$`,
};

/** A pattern is read with the `u` flag wherever that compiles. */
export function isUnicodePattern(pattern: string): boolean {
  try {
    return Boolean(new RegExp(pattern, 'u'));
  } catch {
    return false;
  }
}

interface BrokenLimit {
  path: string[];
  message: string;
}

/** The given values of a row that break a limit of their column. */
export function brokenLimits(
  columns: Record<string, object>,
  row: Record<string, unknown>,
): BrokenLimit[] {
  return Object.keys(row).flatMap((name) => {
    const { limits } = (columns[name] ?? {}) as { limits?: ColumnLimits };
    const message = limits && problemOf(row[name], limits);
    return message ? { path: [name], message } : [];
  });
}

function problemOf(value: unknown, limits: ColumnLimits): string | undefined {
  if (typeof value === 'number') return numberProblem(value, limits);
  if (typeof value === 'string') return textProblem(value, limits);
  if (!Array.isArray(value)) return undefined;
  const { items } = limits;
  const inItems = items && value.map((item) => problemOf(item, items)).find(Boolean);
  return lengthProblem(value.length, limits, 'items') ?? inItems;
}

function numberProblem(value: number, limits: ColumnLimits): string | undefined {
  const { integer, minimum = -Infinity, maximum = Infinity } = limits;
  if (integer && !Number.isInteger(value)) return 'Expected a whole number';
  if (value < minimum) return `Expected at least ${minimum}`;
  return value > maximum ? `Expected at most ${maximum}` : undefined;
}

function lengthProblem(length: number, limits: ColumnLimits, unit: string): string | undefined {
  const { minLength = 0, maxLength = Infinity } = limits;
  if (length < minLength) return `Invalid length: Expected at least ${minLength} ${unit}`;
  return length > maxLength ? `Invalid length: Expected at most ${maxLength} ${unit}` : undefined;
}

function textProblem(text: string, limits: ColumnLimits): string | undefined {
  const { minLength = 0, maxLength = minLength, format, pattern } = limits;
  // Postgres counts code points. Past twice the limit, the rest of a long text changes nothing.
  const length = Array.from(text.slice(0, maxLength * 2 + 1)).length;
  const badLength = lengthProblem(length, limits, 'characters');
  if (badLength) return badLength;
  if (format && !(format === 'url' ? URL.canParse(text) : matches(FORMAT_PATTERNS[format], text))) {
    return `Invalid ${format === 'email' ? format : format.toUpperCase()}`;
  }
  return pattern && !matches(pattern, text) ? `Invalid format: Expected /${pattern}/` : undefined;
}

const compiled = new Map<string, RegExp>();

function matches(pattern: string, text: string): boolean {
  if (!compiled.has(pattern)) {
    compiled.set(pattern, new RegExp(pattern, isUnicodePattern(pattern) ? 'u' : ''));
  }
  return compiled.get(pattern)!.test(text);
}

/** A made-up value, changed to fit the limits. Only a pattern may still refuse it. */
export function fitToLimits<T>(value: T, limits: ColumnLimits | undefined): T {
  if (!limits || !problemOf(value, limits)) return value;
  if (typeof value === 'string') return fitTextToLimits(value, limits) as T;
  if (typeof value !== 'number') return value;
  const { minimum = -Infinity, maximum = Infinity, integer } = limits;
  const [low, high] = integer ? [Math.ceil(minimum), Math.floor(maximum)] : [minimum, maximum];
  // Counted from the bound, so that values which differ still do where there is room.
  const steps = Math.abs(Math.trunc(value)) % (Math.floor(high - low) + 1);
  return (Number.isFinite(low) ? low + steps : high - steps) as T;
}

function fitTextToLimits(text: string, { format, minLength = 0, maxLength }: ColumnLimits): string {
  const word = text.replace(/@.*|[^\w-]/g, '');
  if (format === 'email') return `${word}@example.com`;
  if (format === 'url') return `https://example.com/${word}`;
  if (format !== 'uuid') return text.padEnd(minLength, 'x').slice(0, maxLength);
  const digits = [...text].reduce((sum, it) => (sum * 31 + it.codePointAt(0)!) % 1e12, 0);
  return `00000000-0000-4000-8000-${String(digits).padStart(12, '0')}`;
}
