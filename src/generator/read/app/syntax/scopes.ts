import { ts } from '../../compiler/ts.ts';

/** The names that the binder found in a scope. The compiler's public API leaves them out. */
interface Scope {
  locals?: Map<string, ts.Symbol & { exportSymbol?: ts.Symbol }>;
}

const { Alias, BlockScopedVariable, FunctionScopedVariable, ExportValue } = ts.SymbolFlags;

/** Nodes that declare names which are not among their locals, or that hide names in their own way. */
const UNUSUAL_SCOPES = new Set([
  ts.SyntaxKind.ClassDeclaration,
  ts.SyntaxKind.ClassExpression,
  ts.SyntaxKind.ComputedPropertyName,
  ts.SyntaxKind.ConditionalType,
  ts.SyntaxKind.EnumDeclaration,
  ts.SyntaxKind.ModuleDeclaration,
  ts.SyntaxKind.ImportType,
  ts.SyntaxKind.LabeledStatement,
  ts.SyntaxKind.JsxElement,
  ts.SyntaxKind.JsxSelfClosingElement,
]);

/**
 * The import or variable that a name refers to, from the scopes around it. Undefined when that is
 * not certain. The checker would load each import to see what it is, and word an error for each
 * whose package was left out.
 */
export function symbolInScope(name: ts.Identifier): ts.Symbol | undefined {
  const key = name.escapedText as string;
  let isInSignature = false;
  for (let at = name.parent; at && !UNUSUAL_SCOPES.has(at.kind); at = at.parent) {
    isInSignature ||= ts.isParameter(at) || (at !== name.parent && ts.isTypeNode(at));
    const symbol = (at as Scope).locals?.get(key);
    if (!symbol) {
      const isOwnName = ts.isFunctionExpression(at) && at.name?.text === name.text;
      if (isOwnName || (ts.isInterfaceDeclaration(at) && at.typeParameters)) return undefined;
      continue;
    }
    const isTop = ts.isSourceFile(at);
    // A script's names are merged with those of other files.
    if (isTop && !ts.isExternalModule(at as ts.SourceFile)) return undefined;
    if (symbol.flags === Alias) return symbol;
    const { flags } = symbol.flags === ExportValue ? symbol.exportSymbol! : symbol;
    const isVariable = flags === BlockScopedVariable || flags === FunctionScopedVariable;
    const isValue = ts.isTypeQueryNode(name.parent) ? isTop : !isInSignature && isInCode(name);
    return isVariable && isValue ? (symbol.exportSymbol ?? symbol) : undefined;
  }
  return undefined;
}

function isInCode({ parent }: ts.Identifier): boolean {
  return !ts.isTypeNode(parent) && !ts.isQualifiedName(parent) && !ts.isExportAssignment(parent);
}
