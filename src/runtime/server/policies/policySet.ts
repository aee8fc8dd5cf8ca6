import type { AnyQuery, Condition, Schema as ZeroSchema } from '@rocicorp/zero';
import { enterScope, type Scope } from '../../core/base/scope.ts';
import type { AnyRule, AuthData } from '../../core/base/types.ts';
import { tableQuery } from '../../core/queries/zql.ts';
import { anyOf, type Grant, grantsOf, toRule } from '../../core/rules/policies.ts';
import type { Policies, PolicyOperation } from '../../core/rules/policyTypes.ts';
import { evaluateRule } from '../../core/rules/where.ts';
import { holdsForAllRows } from '../../zero/ast.ts';
import { restrict } from '../../zero/rewrite.ts';
import { RuleBuilder } from '../../zero/ruleBuilder.ts';
import { withCircleCheck } from './circles.ts';
import { type ForeignKey, foreignKeysOf } from './foreignKeys.ts';

/** An app's policies, with what is worked out once for all users. */
export class PolicySet {
  readonly given: Policies;
  /** As `via` meets them on a server. */
  readonly followed: object;
  readonly schema: ZeroSchema;
  /** Whether a client is told which grant refused it. */
  readonly explains: boolean;
  readonly #builders = new Map<string, RuleBuilder>();
  readonly #foreignKeys = new Map<string, readonly ForeignKey[]>();

  constructor(given: Policies, schema: ZeroSchema, explains: boolean) {
    this.given = given;
    this.followed = withCircleCheck(given);
    this.schema = schema;
    this.explains = explains;
  }

  readonly ruleBuilder = (q: object): RuleBuilder => RuleBuilder.over(q, this.builderFor);

  readonly builderFor = (table: string): RuleBuilder =>
    remembered(this.#builders, table, () =>
      this.ruleBuilder(RuleBuilder.zeroBuilderOf(tableQuery(this.schema, table))),
    );

  grants(table: string, operation: PolicyOperation): Grant[] {
    return grantsOf(this.given, table, operation);
  }

  foreignKeys(table: string): readonly ForeignKey[] {
    return remembered(this.#foreignKeys, table, () => foreignKeysOf(this.schema, table));
  }
}

/** The policies as conditions for the user of one query or mutation. */
export class UserPolicies {
  readonly set: PolicySet;
  readonly #scope: Scope;
  readonly #reads = new Map<string, Condition>();

  constructor(set: PolicySet, scope: Scope) {
    this.set = set;
    this.#scope = scope;
  }

  get auth(): AuthData | null {
    return this.#scope.authData ?? null;
  }

  condition(table: string, rule: AnyRule | boolean): Condition {
    const q = this.set.builderFor(table);
    return enterScope(this.#scope, () => evaluateRule(toRule(rule), q as never, this.auth, table));
  }

  read(table: string): Condition {
    return remembered(this.#reads, table, () =>
      this.condition(table, anyOf(this.set.grants(table, 'read'))),
    );
  }

  /** The query, with `read` added wherever it meets a table. */
  restrict(query: AnyQuery): AnyQuery {
    return restrict(query, (table) => {
      const condition = this.read(table);
      return holdsForAllRows(condition, false) ? undefined : condition;
    });
  }
}

function remembered<T>(known: Map<string, T>, key: string, make: () => T): T {
  if (!known.has(key)) known.set(key, make());
  return known.get(key)!;
}
