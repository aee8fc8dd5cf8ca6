import type { AnyQuery, AST, Condition, Schema as ZeroSchema } from '@rocicorp/zero';
import { enterScope, type Scope } from '../../core/base/scope.ts';
import type { AnyRule, AuthData } from '../../core/base/types.ts';
import { tableQuery } from '../../core/queries/zql.ts';
import { anyGrantRule, type Grant, grantsOf, toRule } from '../../core/rules/policies.ts';
import type { Policies } from '../../core/rules/policyTypes.ts';
import { evaluateRule } from '../../core/rules/where.ts';
import { astOf } from '../../zero/ast.ts';
import type { ColumnsByTable } from '../../zero/conditions/columnType.ts';
import { JoinDirections } from '../../zero/conditions/joinDirections.ts';
import { both } from '../../zero/conditions/nodes.ts';
import { withoutPassThroughRows } from '../../zero/conditions/passThrough.ts';
import { Restriction } from '../../zero/conditions/restriction.ts';
import { taggedAsRule } from '../../zero/conditions/ruleMarks.ts';
import { Simplifier, simplifyQuery, TRUE } from '../../zero/conditions/simplify.ts';
import { withAst } from '../../zero/rewrite.ts';
import { RuleBuilder } from '../../zero/ruleBuilder.ts';
import type { Untyped } from '../../zero/untyped.ts';
import { followWithoutCycles } from './cycles.ts';
import type { WriteDecision } from './decision.ts';
import { type ForeignKey, foreignKeysOf } from './foreignKeys.ts';
import { withLinkPolicies } from './linkPolicies.ts';
import { isUnchecked, markUnchecked } from './uncheckedQuery.ts';

/** Gives a rule's condition to a query, with a mark to tell it from the query's own. */
export const evaluateAndMark: typeof evaluateRule = (...call) =>
  taggedAsRule(evaluateRule(...call));

/** An app's policies, with what is worked out once for all users. */
export class PolicySet {
  readonly given: Policies;
  /** What rules, `via` and `unchecked` find in a server's scope. */
  readonly inScope: Partial<Scope> & Pick<PolicySet, 'ruleBuilder'>;
  readonly schema: ZeroSchema;
  /** Whether a client is told which grant refused it. */
  readonly explains: boolean;
  /** Called with the decision on every checked write, again in each retry of a mutation. */
  readonly observers = new Set<(decision: WriteDecision) => void>();
  readonly #builders = new Map<string, RuleBuilder>();
  readonly #foreignKeys = new Map<string, readonly ForeignKey[]>();

  constructor(given: Policies, schema: ZeroSchema, explains: boolean) {
    this.given = withLinkPolicies(given, schema);
    this.inScope = {
      policies: this.given,
      ruleBuilder: this.ruleBuilder,
      evaluateRule: this.#evaluateRule,
      grantsToFollow: followWithoutCycles(),
      markUnchecked,
    };
    this.schema = schema;
    this.explains = explains;
  }

  readonly ruleBuilder = (q: object): RuleBuilder => RuleBuilder.over(q, this.builderFor);

  /** The same as `evaluateAndMark`, on a rule's own builder. Inside another rule it has that already. */
  readonly #evaluateRule: typeof evaluateRule = (rule, q, auth, table) => {
    const builder: Untyped = this.ruleBuilder(q);
    return (builder === q ? evaluateRule : evaluateAndMark)(rule, builder, auth, table);
  };

  readonly builderFor = (table: string): RuleBuilder =>
    memoized(this.#builders, table, () =>
      this.ruleBuilder(RuleBuilder.zeroBuilderOf(tableQuery(this.schema, table))),
    );

  /** The grants of an operation, or of a name in `can`. */
  grants(table: string, name: string): Grant[] {
    return grantsOf(this.given, table, name);
  }

  foreignKeys(table: string): readonly ForeignKey[] {
    return memoized(this.#foreignKeys, table, () => foreignKeysOf(this.schema, table));
  }
}

/** The policies as conditions for the user of one query or mutation. */
export class UserPolicies {
  readonly set: PolicySet;
  readonly #scope: Scope;
  readonly #reads = new Map<string, Condition>();
  readonly #texts = new Map<string, string>();
  readonly #simplifier: Simplifier;
  readonly #restriction: Restriction;
  #synced: Synced | undefined;

  constructor(set: PolicySet, scope: Scope) {
    this.set = set;
    this.#scope = scope;
    this.#simplifier = new Simplifier(set.schema);
    this.#restriction = new Restriction(this.#simplifier, (table) => this.read(table));
  }

  get auth(): AuthData | null {
    return this.#scope.authData ?? null;
  }

  /** A rule's condition as it was written. Parts of it may be shared. */
  evaluate(table: string, rule: AnyRule | boolean): Condition {
    const q = this.set.builderFor(table);
    return enterScope(this.#scope, () => evaluateRule(toRule(rule), q as never, this.auth, table));
  }

  /** The same, simplified. It must not be negated. */
  condition(table: string, rule: AnyRule | boolean): Condition {
    // A simplifier of its own, as a long mutation would fill the shared one.
    return new Simplifier(this.set.schema).rule(this.evaluate(table, rule));
  }

  read(table: string): Condition {
    return memoized(this.#reads, table, () =>
      this.#simplifier.rule(this.evaluate(table, anyGrantRule(this.set.grants(table, 'read')))),
    );
  }

  /** The same for two users, or two moments, only if these tables' rules ask the same of a row. */
  readRulesText(tables: string[]): string {
    let text = '';
    for (const table of tables) {
      text += memoized(this.#texts, table, () => JSON.stringify(this.read(table)));
    }
    return text;
  }

  /** The query for Postgres, with `read` added wherever it meets a table. */
  restrict(query: AnyQuery): AnyQuery {
    if (isUnchecked(query)) return query;
    const ast = simplifyQuery(astOf(query), this.set.schema);
    const restricted = this.#restriction.apply(ast, ({ where }, { check }) =>
      check === TRUE ? where : both(where, check),
    );
    return withAst(query, restricted, this.set.schema);
  }

  /** The same for zero-cache, in the form in which it reads the fewest rows. */
  restrictSynced(ast: AST, columns: ColumnsByTable | undefined): AST {
    this.#synced ??= this.#forZeroCache(columns);
    const { restriction, directions } = this.#synced;
    return restriction.apply(ast, ({ where: own, table }, place, way) => {
      const where = place.check === TRUE ? own : both(own, restriction.withShortcut(place, way));
      return where && directions.pin(where, table, way);
    });
  }

  #forZeroCache(columns: ColumnsByTable | undefined): Synced {
    const rules = new Map<string, Condition>();
    const readRuleOf = (table: string): Condition =>
      memoized(rules, table, () => {
        const rule = this.read(table);
        return columns ? withoutPassThroughRows(rule, table, columns, this.#simplifier) : rule;
      });
    return {
      restriction: new Restriction(this.#simplifier, readRuleOf),
      directions: new JoinDirections({
        schema: this.set.schema,
        columns,
        auth: this.auth,
        readRuleOf,
      }),
    };
  }
}

interface Synced {
  restriction: Restriction;
  directions: JoinDirections;
}

function memoized<T>(known: Map<string, T>, key: string, make: () => T): T {
  if (!known.has(key)) known.set(key, make());
  return known.get(key)!;
}
