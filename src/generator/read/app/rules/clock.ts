import { isPackagePath } from '../../../../support/packages.ts';
import { ts } from '../../compiler/ts.ts';
import { isReference, shortText } from '../syntax/syntax.ts';
import type { Term, Terms } from './terms.ts';

const CLOCK =
  /^(?:globalThis\.)?(?:Date\.now|DateTime\.now|Temporal\.Now|performance\.(?:now|timeOrigin)|process\.(?:hrtime|uptime))$/;
const CLOCK_MEMBER = /^(?:now|Now|timeOrigin|hrtime|uptime)$/;

/** The code by which a rule reads the clock, in itself or in anything that it names. */
export function clockIn(terms: Terms, rule: Term): string | undefined {
  const seen = new Set<ts.Node>();
  const visit = (term: Term): string | undefined => {
    const { node } = term;
    const { isDeclarationFile, fileName } = node.getSourceFile();
    if (isDeclarationFile || isPackagePath(fileName)) return undefined;
    if (seen.has(node) || ts.isTypeNode(node)) return undefined;
    seen.add(node);
    if (readsClock(terms, term)) return shortText(wholeUse(node));
    return ts.forEachChild(node, (part) => visitPart(part, term));
  };
  const visitPart = (part: ts.Node, within: Term): string | undefined => {
    if (ts.isIdentifier(part) && !isReference(part)) return undefined;
    // A helper is entered once, and each call of it has arguments of its own.
    const calls = terms.values.of(part).trail.filter(ts.isCallExpression);
    const parts = [terms.of(part, within), ...calls.map((node) => ({ ...within, node }))];
    return parts.map(visit).find(Boolean);
  };
  return visit(rule);
}

function readsClock(terms: Terms, term: Term): boolean {
  const { node } = term;
  if (ts.isNewExpression(node) || ts.isCallExpression(node)) {
    return !node.arguments?.length && terms.isGlobal(node.expression, term, 'Date');
  }
  return CLOCK_MEMBER.test(terms.accessOf(node)?.key ?? '') && CLOCK.test(terms.textOf(term));
}

/** `Temporal.Now.instant()`, for its `Temporal.Now`. */
function wholeUse(node: ts.Node): ts.Node {
  const { parent } = node;
  const goesOn = ts.isCallExpression(parent) || ts.isPropertyAccessExpression(parent);
  if (ts.isBindingElement(node)) return node.parent.parent;
  return goesOn && parent.expression === node && !ts.isCallExpression(node)
    ? wholeUse(parent)
    : node;
}
