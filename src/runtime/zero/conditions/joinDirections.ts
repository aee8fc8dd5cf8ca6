// Pins the direction of each of a rule's joins. Zero's planner gives up above nine joins, and below
// that it often starts from the query's table, where it has to pass over every other tenant's rows.
import type { AST, Condition, Schema } from '@rocicorp/zero';
import {
  both,
  type Comparison,
  type Exists,
  partsOf,
  UNSYNCED,
  valueOf,
  withCondition,
} from './nodes.ts';
import type { Place, Way } from './restriction.ts';
import { TRUE } from './simplify.ts';

/**
 * `fromRow` takes each of the query's rows and looks for the user. `fromUser` takes the user's own
 * rows, such as memberships, and looks for the query's rows: Zero calls that flipped.
 */
export type Direction = 'fromRow' | 'fromUser';

/** How far a condition narrows a table down, before any of its other rows is read. */
const Reach = { everyRow: 0, filteredRows: 1, fewRows: 2 } as const;
type Reach = (typeof Reach)[keyof typeof Reach];

const keyColumns = new WeakMap<Schema, Map<string, Set<string>>>();

/** The directions for one user's rules. */
export class JoinDirections {
  readonly #schema: Schema;
  readonly #auth: unknown;
  #claims: Set<unknown> | undefined;
  readonly #reaches = new Map<Condition, Reach>();
  readonly #pinned = { fromRow: new Map(), fromUser: new Map() } as Record<
    Direction,
    Map<Condition, Condition>
  >;

  constructor(schema: Schema, auth: unknown) {
    this.#schema = schema;
    this.#auth = auth;
  }

  /** A place's whole condition, with the joins of its rules pinned. */
  combine(
    { where: own, table }: AST,
    { check }: Place,
    way: Way | undefined,
  ): Condition | undefined {
    const where = check === TRUE ? own : both(own, check);
    return where && this.pin(where, table, way ? 'fromRow' : 'fromUser');
  }

  /** The rule with a `flip` on each `exists`. One that the app gave is kept. */
  pin(rule: Condition, table: string, direction: Direction): Condition {
    if (rule.type === 'simple') return rule;
    let pinned = this.#pinned[direction].get(rule);
    if (!pinned) this.#pinned[direction].set(rule, (pinned = this.#pin(rule, table, direction)));
    return pinned;
  }

  /** Whether the condition leads from the user, or from a key, to the rows that meet it. */
  findsFewRows(condition: Condition, table: string): boolean {
    return this.#reachOf(condition, table) === Reach.fewRows;
  }

  isClaim(value: unknown): boolean {
    return (this.#claims ??= new Set(claimsOf(this.#auth))).has(value);
  }

  #pin(rule: Exclude<Condition, Comparison>, table: string, direction: Direction): Condition {
    const reach = direction === 'fromUser' ? this.#reachOf(rule, table) : Reach.everyRow;
    if (rule.type === 'correlatedSubquery') return this.#pinExists(rule, reach !== Reach.everyRow);
    // Of an `and`, one part finds the rows, and the others check them.
    const finds = (part: Condition): boolean => this.#reachOf(part, table) === reach;
    const finder =
      rule.conditions.find((it) => it.type === 'simple' && finds(it)) ??
      rule.conditions.find(finds);
    const conditions = rule.conditions.map((part) => {
      const leads = reach !== Reach.everyRow && (rule.type === 'or' || part === finder);
      return this.pin(part, table, leads ? 'fromUser' : 'fromRow');
    });
    return { type: rule.type, conditions };
  }

  #pinExists(exists: Exists, isFlipped: boolean): Exists {
    if (exists.related.system !== UNSYNCED) return exists;
    const flip = exists.op === 'EXISTS' && (exists.flip ?? isFlipped);
    const { where, table } = exists.related.subquery;
    const inner = where && this.pin(where, table, flip ? 'fromUser' : 'fromRow');
    return { ...withCondition(exists, inner), flip };
  }

  #reachOf(condition: Condition | undefined, table: string): Reach {
    if (!condition) return Reach.everyRow;
    if (condition.type === 'simple') return this.#comparisonReach(condition, table);
    let reach = this.#reaches.get(condition);
    if (reach === undefined) {
      this.#reaches.set(condition, (reach = this.#measure(condition, table)));
    }
    return reach;
  }

  #measure(condition: Exclude<Condition, Comparison>, table: string): Reach {
    if (condition.type === 'correlatedSubquery') {
      const { where, table: inner } = condition.related.subquery;
      const canFlip = condition.op === 'EXISTS' && condition.flip !== false;
      return canFlip ? this.#reachOf(where, inner) : Reach.everyRow;
    }
    const reaches = partsOf(condition.type, condition).map((it) => this.#reachOf(it, table));
    // "Public or member" is best found from both ends, as the user may read all that it finds.
    const hasOpenBranch = condition.type === 'or' && reaches.includes(Reach.everyRow);
    return hasOpenBranch ? Reach.everyRow : (Math.max(Reach.everyRow, ...reaches) as Reach);
  }

  #comparisonReach(comparison: Comparison, table: string): Reach {
    const { left, op } = comparison;
    if (left.type !== 'column' || !isEquality(op)) return Reach.everyRow;
    const [value] = [valueOf(comparison)].flat();
    if (value === null || typeof value === 'boolean') return Reach.filteredRows;
    const namesRows = keyColumnsOf(this.#schema, table).has(left.name) || this.isClaim(value);
    return namesRows ? Reach.fewRows : Reach.filteredRows;
  }
}

export function isEquality(op: string): boolean {
  return op === '=' || op === 'IS' || op === 'IN';
}

function claimsOf(value: unknown, depth = 0): unknown[] {
  if (typeof value !== 'object' || value === null) return typeof value === 'boolean' ? [] : [value];
  return depth > 3 ? [] : Object.values(value).flatMap((it) => claimsOf(it, depth + 1));
}

/** The columns of a table's primary key and of its relationships, at either end. */
function keyColumnsOf(schema: Schema, table: string): Set<string> {
  let byTable = keyColumns.get(schema);
  if (!byTable) {
    byTable = new Map(Object.values(schema.tables).map((it) => [it.name, new Set(it.primaryKey)]));
    for (const [name, relationships] of Object.entries(schema.relationships)) {
      for (const hops of Object.values(relationships)) {
        let from = name;
        for (const { sourceField, destSchema, destField } of hops) {
          sourceField.forEach((column) => byTable!.get(from)?.add(column));
          destField.forEach((column) => byTable!.get(destSchema)?.add(column));
          from = destSchema;
        }
      }
    }
    keyColumns.set(schema, byTable);
  }
  return byTable.get(table)!;
}
