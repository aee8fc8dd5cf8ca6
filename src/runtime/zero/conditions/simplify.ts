// Makes a finished condition smaller. An unknown counts as false here, so the result must not be negated.
import type { AST, Condition, Schema } from '@rocicorp/zero';
import {
  type Comparison,
  compareColumn,
  constant,
  type Exists,
  partsOf,
  type Relation,
  UNSYNCED,
  valueOf,
  withCondition,
} from './nodes.ts';
import { isTaggedGroup, RULE, type RuleComparison } from './ruleMarks.ts';
import { holdsBetween } from './values.ts';

export const TRUE = constant(true);
export const FALSE = constant(false);

/** Simplifies the conditions of one user. It remembers shared parts, so each is worked out once. */
export class Simplifier {
  readonly schema: Schema;
  readonly #rules = new Map<Condition, Condition>();
  readonly #ids = new Map<Condition, number>();
  readonly #idsByText = new Map<string, number>();

  constructor(schema: Schema) {
    this.schema = schema;
  }

  /** A rule, with each of its comparisons marked as one. */
  rule(condition: Condition): Condition {
    let simple = this.#rules.get(condition);
    if (!simple) {
      simple = this.#visit(condition, true);
      this.#rules.set(condition, simple);
    }
    return simple;
  }

  /** A query's condition, which may hold rules. The subqueries that sync rows all stay. */
  query(condition: Condition): Condition {
    return this.#visit(condition, false);
  }

  /** Equal for two conditions that are written alike. */
  idOf(condition: Condition): number {
    let id = this.#ids.get(condition);
    if (id !== undefined) return id;
    const text = this.#textOf(condition);
    id = this.#idsByText.get(text) ?? this.#idsByText.size;
    this.#idsByText.set(text, id);
    this.#ids.set(condition, id);
    return id;
  }

  /** An `and` or an `or` of parts that are simple already. */
  group(type: 'and' | 'or', given: readonly Condition[]): Condition {
    const [neutral, decisive] = type === 'and' ? [TRUE, FALSE] : [FALSE, TRUE];
    let parts = given.flatMap((it) => partsOf(type, it)).filter((it) => it !== neutral);
    if (parts.includes(decisive)) {
      const syncOnly = type === 'or' ? parts.filter(syncsRows) : [];
      return syncOnly.length > 0 ? { type, conditions: [TRUE, ...syncOnly] } : decisive;
    }
    if (parts.length > 1) parts = this.#joinAlike(type, this.#withoutRepeats(type, parts));
    if (parts.includes(decisive)) return decisive;
    return parts.length > 1 ? { type, conditions: parts } : (parts[0] ?? neutral);
  }

  /** The `exists` with another condition, which is simple already. */
  exists(exists: Exists, where: Condition): Condition {
    if (where === FALSE) return exists.op === 'EXISTS' ? FALSE : TRUE;
    const inner = where === TRUE ? undefined : where;
    return inner === exists.related.subquery.where ? exists : withCondition(exists, inner);
  }

  #visit(condition: Condition, isRule: boolean): Condition {
    if (condition.type === 'simple') return comparison(condition, isRule);
    if (condition.type === 'correlatedSubquery') {
      const { where = TRUE } = condition.related.subquery;
      return this.exists(condition, isRule ? this.rule(where) : this.query(where));
    }
    if (condition.type !== 'and' && condition.type !== 'or') return condition;
    const areRules = isRule || isTaggedGroup(condition.conditions);
    const parts = condition.conditions.map((it) => (areRules ? this.rule(it) : this.query(it)));
    return this.group(condition.type, parts);
  }

  /** `a or a` is `a`, and so is `a or (a and b)`. */
  #withoutRepeats(type: 'and' | 'or', parts: Condition[]): Condition[] {
    const byId = new Map(parts.map((it) => [this.idOf(it), it]));
    const other = type === 'and' ? 'or' : 'and';
    const isAbsorbed = (part: Condition): boolean =>
      part.type === other &&
      part.conditions.some((it) => byId.has(this.idOf(it))) &&
      !syncsRows(part);
    return [...byId.values()].filter((it) => !isAbsorbed(it));
  }

  /** Two of a rule's `exists` along one relation are one, if one row is to meet both or either. */
  #joinAlike(type: 'and' | 'or', parts: Condition[]): Condition[] {
    const joined: Condition[] = [];
    const places = new Map<string, number>();
    for (const part of parts) {
      const mayJoin =
        part.type === 'correlatedSubquery' &&
        part.op === 'EXISTS' &&
        part.related.system === UNSYNCED &&
        (type === 'or' || isToOne(part.related, this.schema));
      const path = mayJoin && `${part.flip} ${pathOf(part.related)}`;
      const at = path ? places.get(path) : undefined;
      const first = at === undefined ? undefined : joined[at];
      if (mayJoin && first?.type === 'correlatedSubquery') {
        const wheres = [first, part].map(({ related }) => related.subquery.where ?? TRUE);
        joined[at!] = this.exists(first, this.group(type, wheres));
      } else {
        if (path) places.set(path, joined.length);
        joined.push(part);
      }
    }
    return joined;
  }

  #textOf(condition: Condition): string {
    if (condition.type === 'simple') {
      return `${(condition as RuleComparison)[RULE]} ${JSON.stringify(condition)}`;
    }
    if (condition.type !== 'correlatedSubquery') {
      return `${condition.type} ${condition.conditions.map((it) => this.idOf(it)).sort()}`;
    }
    const { op, flip, scalar, related } = condition;
    const { where, limit, start, orderBy } = related.subquery;
    const bounds = limit === undefined && !start ? '' : JSON.stringify([limit, start, orderBy]);
    const hints = `${flip} ${scalar} ${related.system}`;
    return `${op} ${hints} ${pathOf(related)} ${bounds} ${where && this.idOf(where)}`;
  }
}

/** The query with its conditions simplified, and the comparisons of the rules in it marked. */
export function simplifyQuery(ast: AST, schema: Schema): AST {
  if (!ast.where && !ast.related) return ast;
  const where = ast.where && new Simplifier(schema).query(ast.where);
  const related = ast.related?.map((it) => ({
    ...it,
    subquery: simplifyQuery(it.subquery, schema),
  }));
  return { ...ast, where: where === TRUE ? undefined : where, related };
}

function comparison(given: RuleComparison, isRule: boolean): Condition {
  const { left, op } = given;
  const value = valueOf(given);
  if (left.type === 'literal') return holdsBetween(left.value, op, value) ? TRUE : FALSE;
  if (value === null && !op.startsWith('IS')) return FALSE;
  if (given[RULE]) return given;
  if (!isRule) {
    const isList = left.type === 'column' && op.endsWith('IN') && Array.isArray(value);
    return isList ? asOnClient(given, left.name, value) : given;
  }
  if (Array.isArray(value) && value.length === 0 && op.endsWith('IN')) {
    return op === 'IN' ? FALSE : TRUE;
  }
  return { ...given, [RULE]: 'written' } as Comparison;
}

/** On Zero's client a null in a list means nothing, and a null is outside no list, not even an empty one. */
function asOnClient(given: Comparison, column: string, list: unknown[]): Comparison {
  const items = list.filter((it) => it !== null && it !== undefined);
  if (items.length === 0 && given.op === 'NOT IN') return compareColumn(column, 'IS NOT', null);
  return items.length === list.length ? given : compareColumn(column, given.op, items);
}

/** Whether a relation leads to one row at most. */
export function isToOne({ correlation, subquery }: Relation, schema: Schema): boolean {
  const { primaryKey } = schema.tables[subquery.table]!;
  return primaryKey.every((column) => correlation.childField.includes(column));
}

export function pathOf({ correlation, subquery }: Relation): string {
  return `${correlation.parentField.join('\0')}\n${subquery.table}\n${correlation.childField.join('\0')}`;
}

/** Whether zero-cache syncs rows that the condition finds. */
export function syncsRows(condition: Condition): boolean {
  if (condition.type === 'correlatedSubquery') return condition.related.system !== UNSYNCED;
  return condition.type !== 'simple' && condition.conditions.some(syncsRows);
}
