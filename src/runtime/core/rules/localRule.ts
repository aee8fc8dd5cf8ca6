import type { AnyQuery } from '@rocicorp/zero';
import type { Key } from '../base/keys.ts';
import { enterScope, type Scope } from '../base/scope.ts';
import type { AnyRule } from '../base/types.ts';
import { answerKind, ruleQuery } from './permissionQuery.ts';
import { inNormalForm } from './normalForms.ts';

interface LocalRule {
  kind: ReturnType<typeof answerKind>;
  /** Finds the row while it passes. It is left out if only the server can judge the rule. */
  passing?: AnyQuery;
  /** The rule's comparisons whose normal form is not known yet. */
  compares: string[];
}

/** What a client can judge of a rule by itself. */
export function localRule(scope: Scope, table: string, key: Key, rule: AnyRule): LocalRule {
  const compares: string[] = [];
  try {
    return enterScope(scope, () => {
      const kind = answerKind(scope, table, rule);
      if (kind === 'once') return { kind, compares };
      const normal = inNormalForm(scope.schema, table, rule, compares);
      return { kind, compares, passing: ruleQuery(scope, table, key, normal) };
    });
  } catch {
    // The rule may need a claim that only the server's authData has.
    return { kind: 'once', compares };
  }
}
