import { ts } from '../compiler/ts.ts';
import { authorOf, followAlias, targetOf } from '../types/typeFacts.ts';
import type { SchemaValue } from './schemaValue.ts';

/** What the code that builds a schema tells of it. */
export interface SchemaTraits {
  /** Whether it may check or change anything that its type does not show. */
  hasLimits: boolean;
  isAsync: boolean;
}

/** The builders of zod, valibot and Effect whose whole meaning is in the type, in lower case. */
const ONLY_TYPES = new Set(
  `any array boolean brand catchall default describe description discriminatedunion enum enums
  exactoptional extend entries fields infer intersect intersection lazy literal literals looseobject merge
  meta mutable nativeenum null nullable nullish nullor number object objectwithrest omit
  optional or partial passthrough pick picklist pipe readonly record required shape strict
  strictobject stricttuple string struct suspend tuple undefined undefinedor union unknown variant`.split(
    /\s+/,
  ),
);

const ASYNC_NAME = /Async$|^(?:promise|tryPromise|Promise)$/;

export function traitsOf({ steps, type }: SchemaValue, program: ts.Program): SchemaTraits {
  const checker = program.getTypeChecker();
  const flag = type.getProperty('async');
  const traits = {
    hasLimits: false,
    isAsync: flag !== undefined && checker.getTypeOfSymbol(flag) === checker.getTrueType(),
  };
  const queue = new Set<ts.Node>();

  function follow(symbol: ts.Symbol | undefined, text: string): void {
    if (symbol && isNamespace(symbol)) return;
    const declaration = symbol?.valueDeclaration ?? symbol?.declarations?.[0];
    if (declaration && isCode(declaration, program)) {
      queue.add(declaration);
      return;
    }
    traits.hasLimits ||= !ONLY_TYPES.has(text.replaceAll('_', '').toLowerCase());
    traits.isAsync ||= ASYNC_NAME.test(text);
  }

  function visit(node: ts.Node): void {
    if (ts.isTypeNode(node)) return;
    if (ts.isCallExpression(node)) traits.isAsync ||= node.arguments.some(givesPromise);
    if (ts.isBindingElement(node)) queue.add(node.parent.parent);
    if (!ts.isIdentifier(node)) return ts.forEachChild(node, visit);
    const local = checker.getShorthandAssignmentValueSymbol(node.parent);
    const symbol = local ? followAlias(local, checker) : targetOf(node, checker);
    follow(symbol, symbol?.name ?? node.text);
  }

  function givesPromise(argument: ts.Node): boolean {
    const signatures = checker.getTypeAtLocation(argument).getCallSignatures();
    return signatures.some((it) => it.getReturnType().getSymbol()?.name === 'Promise');
  }

  const own = steps.findLast(({ symbol }) => {
    const declaration = symbol.valueDeclaration;
    return declaration && !isNamespace(symbol) && isCode(declaration, program);
  });
  if (own) follow(own.symbol, own.key);
  else traits.hasLimits = true;
  for (const node of queue) visit(node);
  return traits;
}

function isNamespace({ flags }: ts.Symbol): boolean {
  const { Module, Function, Variable, Class } = ts.SymbolFlags;
  return (flags & Module) > 0 && !(flags & (Function | Variable | Class));
}

/** Whether a declaration shows how its value is made, as one in a package or a `declare` does not. */
function isCode(node: ts.Node, program: ts.Program): boolean {
  const isAmbient = ts.getCombinedModifierFlags(node as never) & ts.ModifierFlags.Ambient;
  return !isAmbient && !node.getSourceFile().isDeclarationFile && authorOf(node, program) === 'app';
}
