// The form of a rule's comparison that Postgres, zero-cache and Zero's client all evaluate alike.
import type { Condition, SimpleOperator, TableSchema } from '@rocicorp/zero';
import type { ColumnKind, ColumnType } from './columnType.ts';
import { compareColumn, type Scalar, valueOf } from './nodes.ts';
import { RULE, type RuleComparison } from './ruleMarks.ts';
import { FALSE, TRUE } from './simplify.ts';
import { type Interval, roundingIntervalOf, spellingsOf } from './storedValues.ts';
import {
  endsInEscape,
  isInRange,
  isNegative,
  isRange,
  isStorableText,
  storedUuid,
} from './values.ts';

/** A mistake in a rule's code, which no user could get past. */
export class InvalidRuleError extends TypeError {
  override name = 'InvalidRuleError';
}

/** Clients get these as text, but zero-cache does not store them in a column for text. */
const UNLIKE_TEXT = new Set<ColumnKind>(['uuid', 'macaddr', 'otherText']);

type Compare = (op: SimpleOperator, value: unknown) => Condition;

/**
 * Gives the comparison itself if it needs no change. Without `type`, it goes by the Zero schema
 * alone, which is all that a check at start-up has.
 */
export function normalForm(
  given: RuleComparison,
  table: TableSchema,
  type: ColumnType | undefined,
): Condition {
  const { left, op } = given;
  const value = valueOf(given);
  if (given[RULE] !== 'written' || left.type !== 'column') return given;
  const { name } = left;
  const refuse = (why: string): never => {
    throw new InvalidRuleError(`A rule compares ${table.name}.${name} with ${op}, but ${why}.`);
  };
  const column = Object.hasOwn(table.columns, name)
    ? table.columns[name]!
    : refuse('the table has no such column');
  if (value === null) return given;

  if (column.type === 'json') {
    refuse('Zero cannot compare JSON or arrays. Test it for null, or compare a column of its own');
  }
  if (op.endsWith('LIKE') && column.type !== 'string') refuse('it is not text');
  if (type?.kind === 'inet' && (isRange(op) || op.endsWith('LIKE'))) {
    refuse('zero-cache spells an address in two ways. Use =, != or a list');
  }
  if (isRange(op) && type && UNLIKE_TEXT.has(type.kind) && !Number.isNaN(Number(value))) {
    refuse(`zero-cache would take "${value}" for a number`);
  }
  if (Array.isArray(value) !== op.endsWith('IN')) return FALSE;
  // A claim that is missing from a list might be the very value that the rule keeps out.
  if (op === 'NOT IN' && (value as unknown[]).some((it) => (it ?? null) === null)) return FALSE;

  const compare: Compare = (newOp, newValue) =>
    newOp === op && isSameValue(newValue, value)
      ? given
      : ({ ...compareColumn(name, newOp, newValue), [RULE]: 'normal' } as Condition);
  const values = [value].flat().flatMap((it) => asTypeOf(column.type, it) ?? []);
  if (op.endsWith('LIKE')) {
    const [pattern] = values as string[];
    return pattern === undefined || endsInEscape(pattern) ? FALSE : compare(op, pattern);
  }
  if (!isRange(op)) return equality(compare, op, values, type);
  return values.length > 0 ? range(compare, op, values[0]!, type) : FALSE;
}

/** Whether a rule's comparison looks like one that an enum or a uuid would change. */
export function needsColumnType(comparison: RuleComparison): boolean {
  if (!comparison[RULE] || comparison.left.type !== 'column') return false;
  return [valueOf(comparison)]
    .flat()
    .some(
      (it) => typeof it === 'string' && (isRange(comparison.op) || (storedUuid(it) ?? it) !== it),
    );
}

/** A claim often has another type than its column, such as a numeric id in a token's `sub`. */
function asTypeOf(type: string, value: unknown): Scalar | undefined {
  if (type === 'string' && typeof value === 'number') return String(value);
  const isNumeric = type === 'number' && typeof value === 'string' && String(+value) === value;
  const converted = isNumeric ? +value : value;
  if (typeof converted !== type) return undefined;
  if (typeof converted === 'number') return Number.isFinite(converted) ? converted : undefined;
  return typeof converted === 'string' && !isStorableText(converted)
    ? undefined
    : (converted as Scalar);
}

function isSameValue(a: unknown, b: unknown): boolean {
  if (!Array.isArray(a) || !Array.isArray(b)) return a === b;
  return a.length === b.length && a.every((it, at) => it === b[at]);
}

function equality(
  compare: Compare,
  op: SimpleOperator,
  values: Scalar[],
  type: ColumnType | undefined,
): Condition {
  const isNot = isNegative(op);
  const exact: Scalar[] = [];
  const intervals: Interval[] = [];
  for (const value of values) {
    const interval = roundingIntervalOf(value, type);
    if (interval) intervals.push(interval);
    else exact.push(...spellingsOf(value, type));
  }
  if (intervals.length === 0) {
    // No row has such a value, so each differs from it.
    if (exact.length === 0) {
      if (op === 'IS NOT') return TRUE;
      return isNot ? compare('IS NOT', null) : FALSE;
    }
    if (op.endsWith('IN')) return compare(op, exact);
    if (exact.length === 1) return compare(op, exact[0]);
  }

  const parts = intervals.map(([low, high]): Condition =>
    isNot
      ? { type: 'or', conditions: [compare('<', low), compare('>', high)] }
      : { type: 'and', conditions: [compare('>', low), compare('<', high)] },
  );
  if (exact.length > 0) parts.push(compare(isNot ? 'NOT IN' : 'IN', exact));
  const all: Condition = { type: isNot ? 'and' : 'or', conditions: parts };
  return op === 'IS NOT' ? { type: 'or', conditions: [all, compare('IS', null)] } : all;
}

function range(
  compare: Compare,
  op: '<' | '<=' | '>' | '>=',
  bound: Scalar,
  type: ColumnType | undefined,
): Condition {
  if (type?.kind === 'enum') {
    const place = type.members!.indexOf(bound as string);
    const members = type.members!.filter((_, at) => place >= 0 && isInRange(op, at - place));
    return members.length > 0 ? compare('IN', members) : FALSE;
  }
  const interval = roundingIntervalOf(bound, type);
  if (!interval) return compare(op, spellingsOf(bound, type)[0] ?? bound);
  const [low, high] = interval;
  return compare(op[0] as '<' | '>', op === '<' || op === '>=' ? low : high);
}
