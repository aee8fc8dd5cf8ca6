import { ts } from '../../compiler/ts.ts';
import type { AppReading } from '../reading/reading.ts';
import { isTable } from '../syntax/builders.ts';
import { isRule } from '../syntax/guards.ts';
import {
  contains,
  type FunctionNode,
  isFunctionNode,
  returnedExpressions,
} from '../syntax/syntax.ts';
import type { Member, Value, Values } from '../syntax/values.ts';
import { RULE_NAMES } from './operationRules.ts';

// `mutations` tells its forms apart at run time, by the values that it gets. This file does the
// same from the code, and refuses what the two would read differently from its author.

const OF_CONTEXT = /^(?:tx|can|server|authData|environment)$/;
const OF_BUILDER = /^(?:cmp|cmpLit|and|or|not|exists|eb)$/;

/** Whether the only argument of `mutations` is a table, and not handlers. */
export function isLoneTable(reading: AppReading, value: Value): boolean {
  const { values } = reading;
  if (ts.isStringLiteralLike(value.node) || isTable(values, value)) return true;
  if (ts.isObjectLiteralExpression(value.node) || value.namespace) {
    return values.text(values.member(value, 'name')?.node) !== undefined;
  }
  if (values.madeBy(value) === 'mutations') return false;
  const type = reading.typeOf(value.trail[0]);
  const table = reading.propertyType(type, 'schema') ?? type;
  return Boolean(type?.isStringLiteral() || table?.getProperty('primaryKey'));
}

/** Whether the second of two arguments holds handlers, and not rules. */
export function holdsHandlers(reading: AppReading, second: Value): boolean {
  const { values } = reading;
  if (isFunctionNode(second.node) || isRule(values, second)) return false;
  const members = values.members(second);
  const handlers = members.filter((member) => isTakenForHandler(reading, member));
  const rules = members.filter(({ name, value }) => name && isMeantAsRule(values, value));
  if (handlers.length > 0 && rules.length === 0) return true;

  const misread = members.filter(
    (member) =>
      RULE_NAMES.includes(member.name ?? '') &&
      (handlers.includes(member) || isMeantAsHandler(reading, member.value)),
  );
  for (const { name, value } of misread) {
    reading.error(value.trail[0], {
      code: 'misread-handler',
      ...(rules.length > 0
        ? {
            message: `\`${name}\` is a handler among rules.`,
            fix: 'Give the rules as the second argument of `mutations`, and the handlers as the third.',
          }
        : {
            message: `\`${name}\` would be taken for a rule, since it is not an async function.`,
            fix: `Write it as \`async ${name}(ctx, row) { ... }\`.`,
          }),
    });
  }
  return false;
}

export function requirePolicies(reading: AppReading, call: ts.Node): void {
  if (reading.hasPolicies) return;
  const { dataDir } = reading.options;
  reading.error(call, {
    code: 'no-policies',
    message: 'These mutations have no rule, and the app has no policies to guard them.',
    fix: `Export \`policies\` from ${dataDir}/policies.ts, or give \`mutations\` a rule as its second argument.`,
  });
}

function isTakenForHandler(reading: AppReading, { name, value }: Member): boolean {
  if (name !== undefined) {
    const isUntagged = !isRule(reading.values, value) && !isData(value);
    return isUntagged && (!RULE_NAMES.includes(name) || isAsync(value.node));
  }
  // Asking for types is slow, and without policies the server starts only if these are rules.
  if (!reading.hasPolicies) return false;
  const type = reading.typeOf(value.trail[0]);
  if (!type || type.getCallSignatures().length > 0) return false;
  return type.getProperties().some((property) => {
    const [signature] = reading.propertyType(type, property.name)?.getCallSignatures() ?? [];
    if (!signature) return false;
    const isPromise = signature.getReturnType().getSymbol()?.name === 'Promise';
    return isPromise || !RULE_NAMES.includes(property.name);
  });
}

function isMeantAsRule(values: Values, value: Value): boolean {
  const { node } = value;
  if (isRule(values, value)) return true;
  if (ts.isObjectLiteralExpression(node)) return values.member(value, 'before') !== undefined;
  if (!isFunctionNode(node) || isAsync(node) || uses(node, OF_CONTEXT)) return false;
  return uses(node, OF_BUILDER) || returnedExpressions(node).some(isBoolean);
}

function isMeantAsHandler({ values, hasPolicies }: AppReading, value: Value): boolean {
  const { node, trail } = value;
  if (isMeantAsRule(values, value)) return false;
  // As in `logged(async (ctx, row) => ...)`, whose result may or may not be async itself.
  const wrapped = trail.filter(ts.isCallExpression).flatMap((call) => [...call.arguments]);
  if (wrapped.some((argument) => isAsync(values.of(argument).node))) return true;
  if (!isFunctionNode(node)) return false;
  const [first] = node.parameters;
  const isTyped = /\bMutatorContext\b/.test(first?.type?.getText() ?? '');
  if (isTyped || uses(node, OF_CONTEXT)) return true;
  return hasPolicies && /^_?(?:ctx|context)$/.test(first?.name.getText() ?? '');
}

/** Whether a function takes such a member from its first parameter. */
function uses({ parameters: [first], body }: FunctionNode, member: RegExp): boolean {
  if (!first || !body) return false;
  const { name } = first;
  if (ts.isObjectBindingPattern(name)) {
    return name.elements.some((it) => member.test((it.propertyName ?? it.name).getText()));
  }
  return contains(
    body,
    (node) =>
      ts.isPropertyAccessExpression(node) &&
      member.test(node.name.text) &&
      node.expression.getText() === name.getText(),
  );
}

function isAsync(node: ts.Node): boolean {
  return isFunctionNode(node) && (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Async) > 0;
}

function isBoolean({ kind }: ts.Node): boolean {
  return kind === ts.SyntaxKind.TrueKeyword || kind === ts.SyntaxKind.FalseKeyword;
}

function isData({ node }: Value): boolean {
  return isBoolean(node) || ts.isLiteralExpression(node) || ts.isObjectLiteralExpression(node);
}
