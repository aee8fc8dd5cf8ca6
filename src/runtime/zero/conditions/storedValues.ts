// What a value looks like once Postgres has stored it and zero-cache has read it.
import type { ColumnType } from './columnType.ts';
import type { Scalar } from './nodes.ts';
import { storedUuid } from './values.ts';

/** Both ends lie between two values that the column can hold. */
export type Interval = [low: number, high: number];

const LARGEST_REAL = 3.4028234663852886e38;

/** The ways in which zero-cache may spell this value. There is none if no row can have it. */
export function spellingsOf(value: Scalar, type: ColumnType | undefined): Scalar[] {
  if (typeof value !== 'string') return [value];
  switch (type?.kind) {
    case 'uuid':
      return [storedUuid(value) ?? []].flat();
    case 'char':
      return type.length ? padded(value, type.length) : [value];
    case 'macaddr':
      return [value.toLowerCase()];
    case 'inet': {
      // The first copy has a single host's mask, and the stream has none.
      const mask = value.includes(':') ? '/128' : '/32';
      const address = (value.endsWith(mask) ? value.slice(0, -mask.length) : value).toLowerCase();
      return address.includes('/') ? [address] : [address, address + mask];
    }
    default:
      return [value];
  }
}

function padded(text: string, length: number): string[] {
  const letters = [...text];
  while (letters.length > length && letters.at(-1) === ' ') letters.pop();
  return letters.length > length ? [] : [letters.join('') + ' '.repeat(length - letters.length)];
}

/**
 * The first copy and the stream round a `real`, and a timestamp's microseconds, differently. Both
 * land in this interval, and no other stored value does.
 */
export function roundingIntervalOf(
  value: Scalar,
  type: ColumnType | undefined,
): Interval | undefined {
  if (typeof value !== 'number') return undefined;
  if (type?.kind === 'real' && Math.abs(value) < LARGEST_REAL) {
    const stored = Math.fround(value);
    return [(stored + nextReal(stored, -1)) / 2, (stored + nextReal(stored, 1)) / 2];
  }
  if (!type?.kind.startsWith('timestamp') || Number.isInteger(value)) return undefined;
  const whole = Math.floor(value);
  const microseconds = Math.round((value - whole) * 1000);
  return [whole + (microseconds - 0.5) / 1000, whole + (microseconds + 0.5) / 1000];
}

function nextReal(value: number, direction: 1 | -1): number {
  if (value === 0) return direction * 2 ** -149;
  const real = new Float32Array([value]);
  new Int32Array(real.buffer)[0]! += direction * Math.sign(value);
  return real[0]!;
}
