import { ts } from '../../compiler/ts.ts';
import type { AppReading } from '../reading/reading.ts';
import {
  asMethodCall,
  type FunctionNode,
  imposedType,
  isFunctionNode,
  unwrap,
} from '../syntax/syntax.ts';
import type { Value } from '../syntax/values.ts';

/** A function, known by its own code, by the signatures of its type, or by both. */
export interface Callable {
  /** Where the app names it. */
  node: ts.Node;
  code?: FunctionNode;
  /** Empty when `code` says it all. */
  signatures: readonly ts.Signature[];
}

/** `opaque` is a value that may be a function, but whose parameters are unknown. */
export type Verdict = Callable | 'opaque' | 'other';

const NEVER_A_FUNCTION = [
  ts.isLiteralExpression,
  ts.isTemplateExpression,
  ts.isPrefixUnaryExpression,
  ts.isObjectLiteralExpression,
  ts.isArrayLiteralExpression,
  ts.isClassLike,
  ts.isEnumDeclaration,
  ts.isModuleDeclaration,
  (node: ts.Node): boolean => /^(?:true|false|null)$/.test(ts.tokenToString(node.kind) ?? ''),
];

export function callableOf(reading: AppReading, value: Value): Verdict {
  const [node] = value.trail;
  const code = isFunctionNode(value.node) ? value.node : undefined;
  if (code && !value.trail.some(imposedType)) return { node, code, signatures: [] };
  if (!code && isPlainlyData(reading, value)) return 'other';
  const callable = callableOfType(reading, node, reading.typeOf(node));
  if (!code) return callable;
  return { node, code, signatures: typeof callable === 'string' ? [] : callable.signatures };
}

export function callableOfType(
  { checker }: AppReading,
  node: ts.Node,
  type: ts.Type | undefined,
): Verdict {
  if (!type || type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return 'opaque';
  const present = checker.getNonNullableType(type);
  // An arktype schema can be called.
  if (present.getProperty('~standard')) return 'other';
  const signatures = present.getCallSignatures();
  if (signatures.length > 0) return { node, signatures };
  const parts = present.isUnion() ? present.types : [present];
  const mayBeCalled = parts.some(
    (part) => part.getCallSignatures().length > 0 || part.getSymbol()?.name === 'Function',
  );
  return mayBeCalled ? 'opaque' : 'other';
}

function isPlainlyData({ values }: AppReading, { node, namespace, library }: Value): boolean {
  if (namespace || library || NEVER_A_FUNCTION.some((test) => test(node))) return true;
  // A query that is built once, as in `zql.issue.where(...)`.
  let start = node;
  for (let call = asMethodCall(start); call; call = asMethodCall(start)) {
    start = unwrap(call.receiver);
  }
  return ts.isPropertyAccessExpression(start) && values.of(start.expression).library === 'zql';
}
