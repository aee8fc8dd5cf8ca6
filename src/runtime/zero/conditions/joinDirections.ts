// Pins the direction of each of a rule's joins. Zero's planner gives up above nine joins, and below
// that it often starts from the query's table, where it has to pass over every other tenant's rows.
import type { Condition, Schema } from '@rocicorp/zero';
import type { ColumnsByTable } from './columnType.ts';
import { keyColumnsOf } from './keyColumns.ts';
import {
  type Comparison,
  type Exists,
  leavesOf,
  UNSYNCED,
  valueOf,
  withCondition,
} from './nodes.ts';
import type { JoinPath } from './restriction.ts';
import { RULE, type RuleComparison } from './ruleMarks.ts';
import { isToOne } from './simplify.ts';

/**
 * `fromRow` takes each of the query's rows and looks for the user. `fromUser` takes the user's own
 * rows, such as memberships, and looks for the query's rows: Zero calls that flipped.
 */
type Direction = 'fromRow' | 'fromUser';

/** How many rows of a table zero-cache reads to find those that meet a condition. */
const ALL_ROWS = 0;
const FILTERED_ROWS = 1;
const FEW_ROWS = 2;
type Selectivity = typeof ALL_ROWS | typeof FILTERED_ROWS | typeof FEW_ROWS;

export interface UserRules {
  schema: Schema;
  columns: ColumnsByTable | undefined;
  auth: unknown;
  readRuleOf(table: string): Condition;
}

/** The directions for one user's rules. */
export class JoinDirections {
  readonly #rules: UserRules;
  readonly #selectivities = new Map<Condition, Selectivity>();
  readonly #pinned: Record<Direction, Map<Condition, Condition>> = {
    fromRow: new Map(),
    fromUser: new Map(),
  };
  readonly #waysToUser = new Map<string, Set<string>>();
  #claims: Set<unknown> | undefined;

  constructor(rules: UserRules) {
    this.#rules = rules;
  }

  /** The condition with a `flip` on each of a rule's `exists`. One that the app gave is kept. */
  pin(where: Condition, table: string, joinPath: JoinPath | undefined): Condition {
    const direction = this.#directionAlong(joinPath);
    // If neither the user nor a key narrows the rows down, Zero's planner is left to choose.
    if (direction === 'fromUser' && this.#selectivity(where, table) !== FEW_ROWS) return where;
    return this.#pin(where, table, direction);
  }

  #directionAlong(joinPath: JoinPath | undefined): Direction {
    if (!joinPath) return 'fromUser';
    const { parent, relation, exists } = joinPath;
    if (exists) return exists.flip ? 'fromUser' : 'fromRow';
    // A row that all tenants share, such as a category, has every tenant's rows below it.
    const isWide = this.#isShared(parent.table, relation.subquery.table);
    return isWide && !isToOne(relation, this.#rules.schema) ? 'fromUser' : 'fromRow';
  }

  /** Whether a row of `table` is neither one tenant's nor one user's, as the rule of `from` sees it. */
  #isShared(table: string, from: string): boolean {
    const { readRuleOf } = this.#rules;
    if (this.#selectivity(readRuleOf(table), table) === FEW_ROWS) return false;
    if (!this.#waysToUser.has(from)) {
      this.#waysToUser.set(from, new Set(this.#tablesToUser(readRuleOf(from), from)));
    }
    return !this.#waysToUser.get(from)!.has(table);
  }

  /** The tables that the columns on a rule's way to the user point to, such as orgs and users. */
  #tablesToUser(rule: Condition | undefined, table: string): string[] {
    const targetsOf = (column: string): string[] =>
      keyColumnsOf(this.#rules.schema, table).get(column) ?? [];
    return leavesOf(rule).flatMap((leaf) => {
      if (this.#selectivity(leaf, table) !== FEW_ROWS) return [];
      if (leaf.type === 'simple') {
        return leaf.left.type === 'column' ? targetsOf(leaf.left.name) : [];
      }
      const { correlation, subquery } = leaf.related;
      const further = this.#tablesToUser(subquery.where, subquery.table);
      return [...correlation.parentField.flatMap(targetsOf), ...further];
    });
  }

  #pin(condition: Condition, table: string, direction: Direction): Condition {
    if (condition.type === 'simple') return condition;
    const known = this.#pinned[direction].get(condition);
    if (known) return known;
    let pinned: Condition;
    const best = direction === 'fromUser' ? this.#selectivity(condition, table) : ALL_ROWS;
    if (condition.type === 'correlatedSubquery') pinned = this.#pinExists(condition, best);
    else {
      // Of an `and`, one part finds the rows, and the others check them.
      const finders = condition.conditions.filter((it) => this.#selectivity(it, table) === best);
      const finder = finders.find((it) => it.type === 'simple') ?? finders[0];
      const conditions = condition.conditions.map((part) => {
        const finds = best !== ALL_ROWS && (condition.type === 'or' || part === finder);
        return this.#pin(part, table, finds ? 'fromUser' : 'fromRow');
      });
      pinned = { type: condition.type, conditions };
    }
    this.#pinned[direction].set(condition, pinned);
    return pinned;
  }

  #pinExists(exists: Exists, selectivity: Selectivity): Exists {
    const isRule = exists.related.system === UNSYNCED;
    // A query's own join is the planner's, unless it leads from a key to the query's rows. One to
    // many rows always is, since its direction decides how many of them are synced.
    const leadsFromKey = selectivity === FEW_ROWS && isToOne(exists.related, this.#rules.schema);
    if (!isRule && (!leadsFromKey || exists.scalar)) return exists;
    const flip = exists.op === 'EXISTS' && (exists.flip ?? selectivity !== ALL_ROWS);
    const { where, table } = exists.related.subquery;
    const inner = where && this.#pin(where, table, flip ? 'fromUser' : 'fromRow');
    return { ...withCondition(exists, inner), flip };
  }

  #selectivity(condition: Condition | undefined, table: string): Selectivity {
    if (!condition) return ALL_ROWS;
    if (condition.type === 'simple') return this.#ofComparison(condition, table);
    if (!this.#selectivities.has(condition)) {
      const found =
        condition.type === 'correlatedSubquery'
          ? this.#ofExists(condition)
          : this.#ofGroup(condition.type, condition.conditions, table);
      this.#selectivities.set(condition, found);
    }
    return this.#selectivities.get(condition)!;
  }

  #ofExists({ op, flip, related }: Exists): Selectivity {
    if (op !== 'EXISTS' || flip === false) return ALL_ROWS;
    const { where, table } = related.subquery;
    if (related.system === UNSYNCED) return this.#selectivity(where, table);
    return this.#selectivity(where, table) === FEW_ROWS ? FEW_ROWS : ALL_ROWS;
  }

  /** "Public or member" counts as few rows, as the user may read all that it finds. */
  #ofGroup(type: 'and' | 'or', parts: readonly Condition[], table: string): Selectivity {
    const found = parts.map((part) => this.#selectivity(part, table));
    if (type === 'or' && found.includes(ALL_ROWS)) return ALL_ROWS;
    return Math.max(ALL_ROWS, ...found) as Selectivity;
  }

  #ofComparison(comparison: RuleComparison, table: string): Selectivity {
    const { left, op } = comparison;
    if (left.type !== 'column' || !['=', 'IS', 'IN'].includes(op)) return ALL_ROWS;
    const isRule = comparison[RULE] !== undefined;
    if (this.#namesRows(comparison, table, left.name, isRule)) return FEW_ROWS;
    // A query's own filter, such as a status, matches other tenants' rows as well.
    return isRule ? FILTERED_ROWS : ALL_ROWS;
  }

  #namesRows(comparison: Comparison, table: string, column: string, isRule: boolean): boolean {
    const { schema, columns, auth } = this.#rules;
    const [value] = [valueOf(comparison)].flat();
    if (value === null || typeof value === 'boolean') return false;
    const { primaryKey } = schema.tables[table]!;
    if (String(primaryKey) === column || columns?.[table]![column]?.isUnique) return true;
    const targets = keyColumnsOf(schema, table).get(column);
    if (targets && (isRule || !targets.some((it) => this.#isShared(it, table)))) return true;
    // A claim such as a role may equal a query's filter by chance, so there it takes a key.
    if (!isRule && !targets) return false;
    this.#claims ??= new Set(claimsOf(auth));
    return this.#claims.has(value);
  }
}

function claimsOf(value: unknown, depth = 0): unknown[] {
  if (typeof value !== 'object' || value === null) return [value];
  return depth > 3 ? [] : Object.values(value).flatMap((it) => claimsOf(it, depth + 1));
}
