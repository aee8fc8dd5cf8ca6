import type { Operation } from '../../../../model/app.ts';
import { isOperation, OPERATIONS } from '../../../../model/crud.ts';
import { ts } from '../../compiler/ts.ts';
import { isSymbolKeyed } from '../../types/typeFacts.ts';
import { type Callable, callableOf, callableOfType, type Verdict } from '../functions/callables.ts';
import { operationRules, reportStrayRules, RULE_NAMES, type Rules } from './operationRules.ts';
import { holdsHandlers, isLoneTable, requirePolicies } from './ruleless.ts';
import { reportOpaque } from '../reading/problems.ts';
import type { AppReading } from '../reading/reading.ts';
import { asMethodCall, isAssignment } from '../syntax/syntax.ts';
import type { FoundTable, Tables } from '../tables/tables.ts';
import type { Value, Values } from '../syntax/values.ts';

/** A member of `mutate`: a function of the app's, a generated operation, or one in its place. */
export interface Handler {
  name: string;
  /** Where the app writes it. */
  node: ts.Node;
  callable?: Callable;
  /** Set when syntax leads to it, and not only a type. */
  value?: Value;
  crud?: { table: FoundTable; operation: Operation; rules: Rules };
  /** The handlers of its call of `mutations`, if all of them have the name of a rule. */
  asyncHandlers?: string[];
}

/** The members of a `mutate` value, each name once. What cannot be listed is an error. */
export function findHandlers(reading: AppReading, tables: Tables, mutate: Value): Handler[] {
  const { values } = reading;
  const open = new Set<ts.Node>();

  const handlersOf = (value: Value): Handler[] => {
    const isUnsettled = open.has(value.node) || value.trail.some((it) => isAmended(values, it));
    if (isUnsettled) return opaque(reading, value);
    open.add(value.node);
    const found = values.madeBy(value) === 'mutations' ? ofCall(value) : ofObject(value);
    open.delete(value.node);
    return [...new Map(found.map((handler) => [handler.name, handler])).values()];
  };

  const ofObject = (object: Value): Handler[] =>
    values.parts(object).flatMap(({ name, value }) => {
      if (name === undefined) return value === object ? ofType(reading, value) : handlersOf(value);
      return named(reading, name, callableOf(reading, value), value).map((it) => ({
        ...it,
        value,
      }));
    });

  const ofCall = (value: Value): Handler[] => {
    const call = value.node as ts.CallExpression;
    if (call.arguments.some(ts.isSpreadElement)) return ofType(reading, value);
    const [first, second, third] = call.arguments.map((node) => values.of(node));
    if (!first) return [];
    if (!second && !isLoneTable(reading, first)) return handlersOf(first);
    const permission = second && (third || !holdsHandlers(reading, second)) ? second : undefined;
    const handlers = permission ? third : second;

    const written = handlers ? handlersOf(handlers) : [];
    const custom = written.filter(({ name }) => !isOperation(name));
    const table = tables.find(first);
    if (!table) return custom;
    if (permission) reportStrayRules(reading, permission);
    else requirePolicies(reading, call);
    const rules = permission && operationRules(values, permission);
    const names = written.map(({ name }) => name);
    const isAmbiguous = !permission && handlers && names.every((it) => RULE_NAMES.includes(it));
    const operations = OPERATIONS.map((operation) => ({
      name: operation,
      node: call,
      ...written.find(({ name }) => name === operation),
      crud: { table, operation, rules: rules?.[operation] ?? [] },
      ...(isAmbiguous && { asyncHandlers: names }),
    }));
    return [...operations, ...custom];
  };

  return handlersOf(mutate);
}

/** For handlers that syntax cannot list, such as the result of a generic helper. */
function ofType(reading: AppReading, value: Value): Handler[] {
  const { checker } = reading;
  const node = value.trail[0];
  const type = reading.typeOf(node);
  if (!type) return [];
  // As in `...(enabled && handlers)`, where a falsy value spreads nothing.
  const variants = (type.isUnion() ? type.types : [type]).filter(({ flags }) => !(flags & SCALAR));
  if (!variants.every((variant) => isListed(checker, variant))) return opaque(reading, value);

  const handlers = variants
    .flatMap((variant) => variant.getProperties())
    .filter((property) => !isSymbolKeyed(property))
    .flatMap((property) => {
      const verdict = callableOfType(reading, node, checker.getTypeOfSymbol(property));
      return named(reading, property.name, verdict, value);
    });
  // Two variants with one name: which of them runs is only known at run time.
  const isAmbiguous = new Set(handlers.map(({ name }) => name)).size < handlers.length;
  return isAmbiguous ? opaque(reading, value) : handlers;
}

const { Undefined, Null, Literal, Object: ObjectType, Intersection } = ts.TypeFlags;
const SCALAR = Undefined | Null | Literal;

/** Whether a type names every key of its values, as `any`, a record and `{}` do not. */
function isListed(checker: ts.TypeChecker, type: ts.Type): boolean {
  if (!(type.flags & (ObjectType | Intersection))) return false;
  if (checker.getIndexInfosOfType(type).length > 0) return false;
  const isWrittenOut = (type as ts.ObjectType).objectFlags & ts.ObjectFlags.ObjectLiteral;
  return type.getProperties().length > 0 || isWrittenOut > 0;
}

function named(reading: AppReading, name: string, verdict: Verdict, value: Value): Handler[] {
  if (verdict === 'opaque') reportOpaque(reading, value, `the mutation \`${name}\``);
  return typeof verdict === 'string' ? [] : [{ name, node: verdict.node, callable: verdict }];
}

function opaque(reading: AppReading, value: Value): Handler[] {
  reportOpaque(reading, value, 'this group of mutations');
  return [];
}

/** Whether a variable, or the object in it, is changed after it is declared. */
function isAmended(values: Values, variable: ts.Node): boolean {
  if (!ts.isVariableDeclaration(variable) || !ts.isIdentifier(variable.name)) return false;
  const { text } = variable.name;
  const isVariable = (node: ts.Node | undefined): boolean =>
    node !== undefined &&
    ts.isIdentifier(node) &&
    node.text === text &&
    values.of(node).trail.includes(variable);
  return changesIn(variable.parent.parent.parent).some((node) => {
    const call = asMethodCall(node);
    if (!isAssignment(node)) return call?.method === 'assign' && isVariable(call.args[0]);
    const { left } = node;
    const isMember = ts.isPropertyAccessExpression(left) || ts.isElementAccessExpression(left);
    return isVariable(isMember ? left.expression : left);
  });
}

/** By scope. A watcher keeps the files that did not change, and so these. */
const changes = new WeakMap<ts.Node, ts.Node[]>();

/** The assignments and the calls of `assign` in a scope. */
function changesIn(scope: ts.Node): ts.Node[] {
  const found: ts.Node[] = [];
  const visit = (node: ts.Node): void => {
    if (isAssignment(node) || asMethodCall(node)?.method === 'assign') found.push(node);
    ts.forEachChild(node, visit);
  };
  if (!changes.has(scope)) {
    visit(scope);
    changes.set(scope, found);
  }
  return changes.get(scope)!;
}
