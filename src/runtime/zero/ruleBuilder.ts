import type { AnyQuery, AST, Condition, SimpleOperator } from '@rocicorp/zero';
import { toCondition } from './ast.ts';
import { both, constant, type Exists, UNSYNCED } from './conditions/nodes.ts';
import { InvalidRuleError } from './conditions/normalForm.ts';
import type { Untyped } from './untyped.ts';

/** False, and false under `not` as well. */
const NOTHING = constant(false);

const builders = new WeakMap<object, RuleBuilder>();

/**
 * Stands in for Zero's expression builder while a rule runs. Its subqueries are never synced, and
 * a comparison with `undefined` matches nothing, where Zero would read `IS undefined` as `IS NULL`.
 */
export class RuleBuilder {
  readonly #zero: Untyped;
  readonly #tableBuilder: (table: string) => RuleBuilder;
  readonly #paths = new Map<string, Exists>();
  readonly and: (...conditions: (Condition | undefined)[]) => Condition;
  readonly or: (...conditions: (Condition | undefined)[]) => Condition;

  static over(q: object, tableBuilder: (table: string) => RuleBuilder): RuleBuilder {
    if (q instanceof RuleBuilder) return q;
    let builder = builders.get(q);
    if (!builder) {
      builder = new RuleBuilder(q, tableBuilder);
      builders.set(q, builder);
    }
    return builder;
  }

  /** Zero's expression builder for a query. */
  static zeroBuilderOf(query: AnyQuery): object {
    let builder: object | undefined;
    query.where((q) => {
      builder = q;
      return constant(true);
    });
    return builder!;
  }

  private constructor(zero: Untyped, tableBuilder: (table: string) => RuleBuilder) {
    this.#zero = zero;
    this.#tableBuilder = tableBuilder;
    this.and = zero.and;
    this.or = zero.or;
  }

  get eb(): this {
    return this;
  }

  readonly cmp = (column: string, ...rest: Untyped[]): Condition => {
    const [op, value] = rest.length === 1 ? ['=', rest[0]] : rest;
    // No row equals null, and none differs from it.
    const nothing = (): Condition => this.#zero.cmp(column, '=', null);
    if (value === undefined || (value === null && /IN|LIKE/.test(op))) return nothing();
    return this.#compare(op, value, (known) => this.#zero.cmp(column, op, known), nothing);
  };

  readonly cmpLit = (left: unknown, op: SimpleOperator, right: unknown): Condition => {
    if (left === undefined || right === undefined) return NOTHING;
    const compare = (known: unknown): Condition => this.#zero.cmpLit(left, op, known);
    if (left !== null && right !== null) return this.#compare(op, right, compare, () => NOTHING);
    // Zero cannot compile a null here.
    return op.startsWith('IS') ? constant((left === right) === (op === 'IS')) : NOTHING;
  };

  readonly not = (condition: Condition): Condition => {
    if (condition === NOTHING) return NOTHING;
    if (!('conditions' in condition)) return this.#zero.not(condition);
    const type = condition.type === 'and' ? 'or' : 'and';
    return { type, conditions: condition.conditions.map(this.not) };
  };

  readonly exists = (
    relationship: string,
    narrow?: (query: Subquery) => Subquery,
    options?: { flip?: boolean },
  ): Condition => {
    const path = this.#pathOf(relationship);
    const flip = options?.flip === undefined ? {} : { flip: options.flip };
    const hop = ({ related, ...rest }: Exists): Exists => {
      // Through a junction, the second hop is the condition of the first.
      const { where: next, table } = related.subquery;
      const where = next ? hop(next as Exists) : this.#conditionOf(table, narrow);
      const subquery: AST = { ...related.subquery, where };
      return { ...rest, ...flip, related: { ...related, subquery, system: UNSYNCED } };
    };
    return hop(path);
  };

  #pathOf(relationship: string): Exists {
    try {
      if (!this.#paths.has(relationship)) {
        this.#paths.set(relationship, this.#zero.exists(relationship));
      }
      return this.#paths.get(relationship)!;
    } catch (cause) {
      const message = `A rule follows the relationship "${relationship}", which its table lacks.`;
      throw new InvalidRuleError(message, { cause });
    }
  }

  /**
   * A null or `undefined` in a list is taken out and counts as SQL's unknown. Left in, it would
   * make zero-cache let a changed row pass `NOT IN`.
   */
  #compare(
    op: string,
    value: unknown,
    compare: (known: unknown) => Condition,
    nothing: () => Condition,
  ): Condition {
    if (!Array.isArray(value)) return compare(value);
    if (!op.endsWith('IN')) return value.includes(undefined) ? nothing() : compare(value);
    const known = value.filter((item) => item !== undefined && item !== null);
    if (known.length === value.length) return compare(value);
    return (op === 'IN' ? this.or : this.and)(compare(known), nothing());
  }

  #conditionOf(table: string, narrow?: (query: Subquery) => Subquery): Condition | undefined {
    const narrowed = narrow?.(new Subquery(table, this.#tableBuilder(table), undefined));
    if (narrow && !(narrowed instanceof Subquery)) {
      throw new TypeError('The callback of an exists must return the query that it was given.');
    }
    return narrowed?.ast.where;
  }
}

/** The query inside an `exists`, for which only conditions matter. */
class Subquery {
  readonly ast: AST;
  readonly #builder: RuleBuilder;

  constructor(table: string, builder: RuleBuilder, where: Condition | undefined) {
    this.ast = { table, where };
    this.#builder = builder;
  }

  where(first: string | ((q: RuleBuilder) => Condition), ...rest: unknown[]): Subquery {
    const q = this.#builder;
    const condition = toCondition(typeof first === 'function' ? first(q) : q.cmp(first, ...rest));
    if (!condition) throw new TypeError('The callback of a where must return a condition.');
    return new Subquery(this.ast.table, q, both(this.ast.where, condition));
  }

  whereExists(relationship: string, first?: Untyped, second?: Untyped): Subquery {
    const [narrow, options] =
      typeof first === 'function' ? [first, second] : [undefined, first ?? second];
    return this.where((q) => q.exists(relationship, narrow, options));
  }

  limit(count: number): Subquery {
    return count > 0 ? this : this.where(() => constant(false));
  }

  one(): Subquery {
    return this;
  }

  orderBy(): Subquery {
    return this;
  }
}
