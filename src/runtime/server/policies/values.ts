import { isDeepStrictEqual } from 'node:util';
import type { Condition, TableSchema } from '@rocicorp/zero';
import { ownValue } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import type { ColumnKind, ColumnType } from '../../zero/conditions/columnType.ts';
import { valueOf } from '../../zero/conditions/nodes.ts';
import { holdsBetween, storedUuid } from '../../zero/conditions/values.ts';

const DAY_MS = 86_400_000;

/** Whether two values are equal as JSON. */
export function isSame(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || typeof b !== 'object') return a === b;
  return isDeepStrictEqual(JSON.parse(JSON.stringify(a)), JSON.parse(JSON.stringify(b)));
}

/**
 * Whether sending this value only repeats the stored one. zero-cache's first copy and its stream
 * each round in their own way, and Postgres takes several spellings of one value.
 */
export function isStoredAlike(type: ColumnType, stored: unknown, sent: unknown): boolean {
  const kind = type.element ?? type.kind;
  if (type.kind === 'array' && kind !== 'json' && Array.isArray(stored) && Array.isArray(sent)) {
    // Postgres gives the times of a nested array as one list.
    const [old, given] = [stored.flat(Infinity), sent.flat(Infinity)];
    const isItemAlike = (item: unknown, at: number): boolean =>
      isStoredAlike(type, item, given[at]);
    const hasShape = stored.length === sent.length || given.length > sent.length;
    return hasShape && old.length === given.length && old.every(isItemAlike);
  }
  if (typeof stored === 'number' && typeof sent === 'number') {
    return stored === sent || isNumberAlike(kind, type, stored, sent);
  }
  if (typeof stored === 'string' && typeof sent === 'string') {
    return stored === sent || spelling(kind, stored) === spelling(kind, sent);
  }
  return isSame(stored, sent);
}

function isNumberAlike(
  kind: ColumnKind,
  { scale, modifier }: ColumnType,
  stored: number,
  sent: number,
): boolean {
  const distance = Math.abs(sent - stored);
  const nextDouble = Math.abs(stored) * Number.EPSILON;
  const roundsAlike = (step: number): boolean => distance < step * 0.4999 - nextDouble;
  const timeStep = 1000 / 10 ** (modifier < 0 ? 6 : modifier);
  switch (kind) {
    case 'real':
      return Math.fround(stored) === Math.fround(sent);
    case 'numeric':
      // The first copy scales its digits by a power of ten, which is inexact only this far out.
      if (Math.abs(stored) > 1e22 || Math.abs(stored) < 1e-12) {
        if (distance <= 2 * nextDouble) return true;
      }
      return scale !== undefined && roundsAlike(10 ** -scale);
    case 'timestamp':
    case 'timestamptz':
      return distance <= nextDouble || roundsAlike(timeStep);
    case 'date':
      return sent >= stored && sent < stored + DAY_MS;
    case 'time':
      // Clients get a time of day without its microseconds.
      return roundsAlike(timeStep) || sent === Math.floor(stored);
    case 'timetz':
      // It is read in whole milliseconds. The first copy rounds up if UTC is a day behind.
      return [0, 1].includes((sent - stored + DAY_MS) % DAY_MS) && sent >= 0 && sent <= DAY_MS;
    default:
      return false;
  }
}

function spelling(kind: ColumnKind, text: string): string {
  switch (kind) {
    case 'uuid':
      return storedUuid(text) ?? text;
    case 'char':
      return withoutPadding(text);
    case 'inet':
      // The first copy gives a single address with its mask.
      return text.toLowerCase().replace(text.includes(':') ? /\/128$/ : /\/32$/, '');
    case 'macaddr':
      return text.toLowerCase().replaceAll('-', ':');
    default:
      return text;
  }
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

/** False only if the `known` values of a row, which Postgres stores as they are, rule it out. */
export function mayHold(rule: Condition, known: Row, types: Record<string, ColumnType>): boolean {
  const may = (part: Condition): boolean => mayHold(part, known, types);
  if (rule.type === 'and') return rule.conditions.every(may);
  if (rule.type === 'or') return rule.conditions.some(may);
  if (rule.type !== 'simple' || rule.left.type !== 'column') return true;
  const { name } = rule.left;
  const isPlain = /^(?:text|enum|boolean|integer)$/.test(types[name]?.kind ?? '');
  if (!isPlain || !Object.hasOwn(known, name) || /[<>]|LIKE/.test(rule.op)) return true;
  return holdsBetween(known[name], rule.op, valueOf(rule));
}

/** Whether an insert that sends this value only says what leaving it out would. */
export function isDefault(table: TableSchema, name: string, value: unknown): boolean {
  const column = ownValue(table.columns, name) as
    { optional?: boolean; default?: object } | undefined;
  if (!column?.default) return value === null && column?.optional === true;
  return 'value' in column.default && isSame(column.default.value, value);
}

export function hasRequired(table: TableSchema, row: Row): boolean {
  return Object.entries(table.columns).every(
    ([name, column]) => name in row || column.optional || 'default' in column,
  );
}
