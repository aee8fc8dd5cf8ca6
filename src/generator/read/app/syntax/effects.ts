import type { Effects } from '../../../../model/app.ts';
import { isOperation } from '../../../../model/crud.ts';
import type { Bypass } from '../../../../model/policies.ts';
import { ts } from '../../compiler/ts.ts';
import { visitReached } from './guards.ts';
import { linkOf } from './modules.ts';
import { asMethodCall, isReference, unwrap } from './syntax.ts';
import type { Value, Values } from './values.ts';

/** Whether a node names `unchecked`, or takes `dbTransaction` from something. */
export function bypassAt(values: Values, node: ts.Node): Bypass['kind'] | undefined {
  const member = memberAt(values, node);
  if (member === 'dbTransaction') return 'sql';
  const mayBe = ts.isIdentifier(node)
    ? isReference(node) && (ts.isCallExpression(node.parent) || isImportOfUnchecked(values, node))
    : member === 'unchecked';
  return mayBe && values.of(node).library === 'unchecked' ? 'unchecked' : undefined;
}

function isImportOfUnchecked(values: Values, name: ts.Identifier): boolean {
  const declaration = values.declarationOf(name);
  return declaration !== undefined && linkOf(declaration)?.name === 'unchecked';
}

export function callsUnchecked(values: Values, query: Value): boolean {
  let isFound = false;
  visitReached(values, query, (node) => {
    isFound ||= bypassAt(values, node) === 'unchecked';
  });
  return isFound;
}

/** What a handler, and the functions that it calls, can be seen to do. */
export function effectsOf(values: Values, handler: Value): Effects {
  const effects: Effects = { writes: [], unguarded: false };
  visitReached(values, handler, (node) => {
    effects.unguarded ||= bypassAt(values, node) !== undefined || isServerWork(values, node);
    const call = asMethodCall(node);
    if (!call || !isOperation(call.method)) return;
    const target = values.of(call.receiver).node;
    const mutate = ownerOf(values, target);
    if (!mutate || memberAt(values, mutate) !== 'mutate') return;
    const tx = ownerOf(values, mutate);
    if (tx && values.madeBy(values.of(tx)) === 'unchecked') return;
    effects.writes.push({ table: memberAt(values, target) ?? null, operation: call.method });
  });
  return effects;
}

function isServerWork(values: Values, node: ts.Node): boolean {
  return /^(?:enqueueTask|enqueueAction|asyncTasks|actions)$/.test(memberAt(values, node) ?? '');
}

/** The name in `a.name`, `a['name']` or `const { name } = a`. */
function memberAt(values: Values, node: ts.Node): string | undefined {
  if (ts.isPropertyAccessExpression(node)) return node.name.text;
  if (ts.isElementAccessExpression(node)) return values.text(node.argumentExpression);
  if (!ts.isBindingElement(node) || !ts.isObjectBindingPattern(node.parent)) return undefined;
  const name = node.propertyName ?? node.name;
  return 'text' in name ? name.text : undefined;
}

/** What a member is taken from. */
function ownerOf(values: Values, node: ts.Node): ts.Node | undefined {
  if (ts.isBindingElement(node)) return values.of(node.parent.parent).node;
  const isAccess = ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
  return isAccess ? values.of(unwrap(node.expression)).node : undefined;
}
