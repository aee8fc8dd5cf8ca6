import type { AnyRule } from '../base/types.ts';
import { getRawWhere } from '../rules/where.ts';

type Rules = Record<'insert' | 'before' | 'delete', AnyRule | undefined>;

/** The functions of an object of rules, by the names that the app gave them. */
export function writtenIn(rules: Rules): Record<string, AnyRule | undefined> {
  return { insert: rules.insert, update: rules.before, delete: rules.delete };
}

export function isUntagged(rule: AnyRule | undefined): rule is AnyRule {
  return typeof rule === 'function' && !getRawWhere(rule as never);
}

const misreadNames = new WeakMap<Rules, string | undefined>();

/**
 * The error for a handler that was mistaken for a rule, as no models.ts named it (see
 * `withHandlers`). An admin, or a test's own `ctx.can`, skips rules, and so would write without
 * that handler.
 */
export function misreadHandlerError(crud: {
  table: string;
  rules: Rules;
  needsPolicy?: boolean;
}): Error | undefined {
  const { table, rules, needsPolicy } = crud;
  if (needsPolicy) return undefined;
  if (!misreadNames.has(rules)) {
    const found = Object.entries(writtenIn(rules)).find(([, rule]) => returnsPromise(rule));
    misreadNames.set(rules, found?.[0]);
  }
  const name = misreadNames.get(rules);
  if (!name) return undefined;
  return new Error(
    `\`${name}\` in mutations('${table}', ...) is taken for a rule, but returns a promise. ` +
      'If it is a handler whose `async` the build removed, generate again and use `models` from generated/models.ts.',
  );
}

/**
 * Called with dummy arguments, a rule returns or throws at once, but an async function returns a
 * promise.
 */
function returnsPromise(rule: AnyRule | undefined): boolean {
  if (!isUntagged(rule)) return false;
  try {
    const result: unknown = Reflect.apply(rule, undefined, [{}, null]);
    Promise.resolve(result).catch(() => {});
    return typeof Object(result).then === 'function';
  } catch {
    return false;
  }
}
