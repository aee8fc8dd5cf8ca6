import type { Shape } from '../../../../model/shape.ts';
import { ts } from '../../compiler/ts.ts';
import { isErrorType } from '../../types/typeFacts.ts';
import type { Callable } from './callables.ts';
import { inlineShape } from './inlineShape.ts';
import type { AppReading } from '../reading/reading.ts';
import { type FunctionNode, imposedType, isWrapper } from '../syntax/syntax.ts';
import { usesShortcuts } from '../../../../support/shortcuts.ts';

export interface Parameter {
  /** Where to report its problems. */
  node: ts.Node;
  /** Undefined when nothing gives it one. */
  type: ts.Type | undefined;
  /** Set in place of `type` when the text says it all. */
  inline?: Shape;
  optional: boolean;
}

/**
 * The parameters from `position` on, for each overload. A list is a function, because types may be
 * asked for only once the program is known to hold what they need.
 */
export function parametersOf(
  reading: AppReading,
  { node, code, signatures }: Callable,
  position: number,
): (() => Parameter[])[] {
  const written = code ? overloadsOf(code).map((it) => fromCode(reading, it, position)) : [];
  if (signatures.length === 0) return written;
  return signatures.map((signature) => () => {
    const parameters = fromSignature(reading, signature, node).slice(position);
    // A loose type such as `(...args: any[]) => any` says less than the function's own code.
    return parameters[0]?.type || !parameters[0] ? parameters : (written[0]?.() ?? parameters);
  });
}

/** The text of a parameter's type: its annotation, or else one around the function that is the same. */
export function spellingOf(
  checker: ts.TypeChecker,
  type: ts.Type,
  node: ts.Node,
  { node: named, code, signatures }: Callable,
): ts.TypeNode[] {
  if (ts.isTypeNode(node)) return [node];
  const found: ts.TypeNode[] = [];
  const search = (at: ts.Node): void => {
    const { typeArguments } = at.parent as { typeArguments?: readonly ts.Node[] };
    const isGiven = ts.isParameter(at.parent) || typeArguments?.includes(at);
    const own = isGiven && ts.isTypeNode(at) && checker.getTypeFromTypeNode(at);
    if (own && own.getNonNullableType() === type.getNonNullableType()) found.push(at);
    else if (!ts.isBlock(at)) ts.forEachChild(at, search);
  };
  const around = [named, ...(code ? [code, ...contextualTypes(code)] : [])];
  const declared = signatures.flatMap(({ declaration }) => declaration ?? []);
  for (const start of [...declared, ...around]) if (found.length === 0) search(start);
  return found.slice(0, 1);
}

function overloadsOf(code: FunctionNode): FunctionNode[] {
  if (!ts.isFunctionDeclaration(code) || !('statements' in code.parent)) return [code];
  const overloads = (code.parent as ts.Block).statements
    .filter(ts.isFunctionDeclaration)
    .filter(({ name, body }) => !body && name?.text === code.name?.text);
  return overloads.length > 0 ? overloads : [code];
}

function fromCode(reading: AppReading, code: FunctionNode, position: number): () => Parameter[] {
  const { checker, reach, derived } = reading;
  const all = code.parameters.filter(({ name }) => !ts.isIdentifier(name) || name.text !== 'this');
  // A rest parameter may stand for the context and the argument together.
  const skipped = all.slice(0, position).filter(({ dotDotDotToken }) => !dotDotDotToken).length;
  const declared = all.slice(skipped);
  const context = contextualTypes(code);
  const inlines = declared.map(({ type, dotDotDotToken }) =>
    type && !dotDotDotToken && usesShortcuts() ? inlineShape(type, reading.program) : undefined,
  );
  for (const [at, parameter] of declared.entries()) {
    if (inlines[at] || (parameter.type && derived.of(parameter.type))) continue;
    reach.add(parameter.type ?? parameter);
    if (!parameter.type) context.forEach((type) => reach.add(type));
  }

  const typeOf = (parameter: ts.ParameterDeclaration): ts.Type | undefined => {
    const { type } = parameter;
    if (type) return derived.of(type) ?? checker.getTypeFromTypeNode(type);
    // Without a context, the checker would infer the whole `mutations(...)` call to find `any`.
    if (context.length === 0 && !parameter.initializer) return undefined;
    return unlessAny(checker.getTypeAtLocation(parameter));
  };

  return () =>
    declared
      .flatMap((parameter, at): Parameter[] => {
        const node = parameter.type ?? parameter;
        const inline = inlines[at];
        if (inline) return [{ node, type: undefined, inline, optional: isOptional(parameter) }];
        const type = typeOf(parameter);
        if (parameter.dotDotDotToken) return spread(checker, node, type);
        return [{ node, type, optional: isOptional(parameter) }];
      })
      .slice(position - skipped);
}

function fromSignature(
  { checker }: AppReading,
  signature: ts.Signature,
  node: ts.Node,
): Parameter[] {
  return signature.parameters.flatMap((symbol) => {
    const type = unlessAny(checker.getTypeOfSymbol(symbol));
    const declaration = symbol.valueDeclaration;
    if (!declaration || !ts.isParameter(declaration)) return [{ node, type, optional: false }];
    if (declaration.dotDotDotToken) return spread(checker, node, type);
    return [{ node, type, optional: isOptional(declaration) }];
  });
}

/** The parameters that `...rest` stands for. An array stands for too many, whatever the position. */
function spread(checker: ts.TypeChecker, node: ts.Node, type: ts.Type | undefined): Parameter[] {
  const many = Array.from({ length: 3 }, () => ({ node, type: undefined, optional: true }));
  if (!type || !checker.isTupleType(type)) return many;
  const tuple = type as ts.TupleTypeReference;
  return tuple.target.elementFlags.flatMap((flags, at): Parameter[] => {
    if (flags & ts.ElementFlags.Variable) return many;
    const element = unlessAny(checker.getTypeArguments(tuple)[at]!);
    return [{ node, type: element, optional: Boolean(flags & ts.ElementFlags.Optional) }];
  });
}

/** The annotations around a function from which its parameters may take their types. */
function contextualTypes(code: FunctionNode): ts.TypeNode[] {
  const types: ts.TypeNode[] = [];
  for (let node: ts.Node = code.parent; ; node = node.parent) {
    const type = ts.isSatisfiesExpression(node) ? node.type : imposedType(node);
    if (type) types.push(type);
    const passesOn =
      isWrapper(node) || ts.isObjectLiteralExpression(node) || ts.isPropertyAssignment(node);
    if (!passesOn) return types;
  }
}

function isOptional({ questionToken, initializer }: ts.ParameterDeclaration): boolean {
  return Boolean(questionToken ?? initializer);
}

/** `any` says nothing. The `any` of a type that was not found is kept, to be reported as such. */
function unlessAny(type: ts.Type): ts.Type | undefined {
  return type.flags & ts.TypeFlags.Any && !isErrorType(type) ? undefined : type;
}
