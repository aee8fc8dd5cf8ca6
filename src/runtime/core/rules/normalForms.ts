// `usePermission` runs a rule on the client, which knows neither an enum's order nor that a column
// is a uuid. So it sends the rule's comparisons along. If the server means one of them otherwise,
// it answers with their normal forms, and the client asks again with those.
import type { Condition, QueryResultDetails, Schema as ZeroSchema } from '@rocicorp/zero';
import { mapComparisons } from '../../zero/conditions/nodes.ts';
import type { Untyped } from '../../zero/untyped.ts';
import type { AnyRule } from '../base/types.ts';
import { evaluateRule } from './where.ts';

const normalForms = /* @__PURE__ */ new WeakMap<ZeroSchema, Map<string, Condition>>();

/** The rule with the forms that are known. Its other comparisons are added to `unknown`. */
export function inNormalForm(
  schema: ZeroSchema,
  table: string,
  rule: AnyRule,
  unknown: string[],
): AnyRule {
  return (q, auth) =>
    mapComparisons(evaluateRule(rule, q, auth, table), table, (comparison, on) => {
      const { left, op, right }: Untyped = comparison;
      if (left.type !== 'column' || right.value === null) return comparison;
      const text = JSON.stringify([on, left.name, op, right.value]);
      const form = normalForms.get(schema)?.get(text);
      if (!form && !unknown.includes(text)) unknown.push(text);
      return form ?? comparison;
    });
}

/** Keeps the forms in the server's answer, and tells whether it had any of those that were asked for. */
export function learnNormalForms(
  schema: ZeroSchema,
  status: QueryResultDetails,
  asked: string[] = [],
): boolean {
  const forms: [string, Condition][] | undefined = (status as Untyped).error?.details?.normalForms;
  if (!forms?.some(([text]) => asked.includes(text))) return false;
  normalForms.set(schema, new Map([...(normalForms.get(schema) ?? []), ...forms]));
  return true;
}
