import { isPackagePath } from '../../../support/packages.ts';
import { isLibPath } from '../compiler/sourceFiles.ts';
import { ts } from '../compiler/ts.ts';

// The compiler's public API lacks a few facts that are needed here. Tests pin each of them.
interface HiddenType {
  intrinsicName?: string;
  origin?: ts.Type;
  constraintType?: ts.Type;
}
const hidden = ts as unknown as {
  getCheckFlags(symbol: ts.Symbol): number;
  CheckFlags: { Readonly: number };
};

/** What the checker gives in place of a type that it cannot work out. It passes for `any`. */
export function isErrorType(type: ts.Type): boolean {
  const { intrinsicName } = type as HiddenType;
  return intrinsicName === 'error' || intrinsicName === 'unresolved';
}

/** How a union was written before it was flattened: `Status | null`, or `keyof User`. */
export function unionOrigin(type: ts.UnionType): ts.Type | undefined {
  return (type as HiddenType).origin;
}

/** Whether a mapped type's keys wait for a type argument, as in `Pick<Row, K>`. It looks empty. */
export function hasOpenKeys(type: ts.Type, checker: ts.TypeChecker): boolean {
  const isEmpty = type.getProperties().length + checker.getIndexInfosOfType(type).length === 0;
  const keys = (type as HiddenType).constraintType;
  if (!keys) return false;
  const members = keys.isUnion() ? keys.types : [keys];
  const { TypeParameter, InstantiableNonPrimitive, Index, Intersection } = ts.TypeFlags;
  const open = isEmpty ? InstantiableNonPrimitive | Index | Intersection : TypeParameter;
  return members.some(({ flags }) => flags & open);
}

/** Every module specifier in a file of a program, those of `import('x').T` too. */
export function specifiersIn(source: ts.SourceFile): ts.StringLiteralLike[] {
  const { imports = [] } = source as { imports?: ts.StringLiteralLike[] };
  return imports.filter(({ pos }) => pos >= 0);
}

export function isReadonly(property: ts.Symbol): boolean {
  if (hidden.getCheckFlags(property) & hidden.CheckFlags.Readonly) return true;
  return hasModifier(property, ts.ModifierFlags.Readonly);
}

export function hasModifier({ valueDeclaration }: ts.Symbol, flags: ts.ModifierFlags): boolean {
  return (
    valueDeclaration !== undefined && (ts.getCombinedModifierFlags(valueDeclaration) & flags) > 0
  );
}

export function isSymbolKeyed(property: ts.Symbol): boolean {
  return (property.escapedName as string).startsWith('__@');
}

/** The symbol in `[brand]: …`, also where a mapped type made the member. */
export function keySymbolOf(property: ts.Symbol): ts.Symbol | undefined {
  return (property as { links?: { nameType?: ts.Type } }).links?.nameType?.symbol;
}

export function isTypeReference(type: ts.Type): type is ts.TypeReference {
  const { flags, objectFlags } = type as ts.ObjectType;
  return (flags & ts.TypeFlags.Object) > 0 && (objectFlags & ts.ObjectFlags.Reference) > 0;
}

export interface Declared {
  symbol: ts.Symbol;
  typeArguments: readonly ts.Type[];
}

/** The alias, interface, class or enum that a type is an instance of. */
export function declaredAs(type: ts.Type, checker: ts.TypeChecker): Declared | undefined {
  const { aliasSymbol, aliasTypeArguments = [] } = type;
  if (aliasSymbol) return { symbol: aliasSymbol, typeArguments: aliasTypeArguments };
  const symbol = type.getSymbol();
  const { Interface, Class, Enum } = ts.SymbolFlags;
  if (!symbol || !(symbol.flags & (Interface | Class | Enum))) return undefined;
  if (!isTypeReference(type)) return { symbol, typeArguments: [] };
  // The last argument of a reference may be its `this` type.
  const count = type.target.typeParameters?.length ?? 0;
  return { symbol, typeArguments: checker.getTypeArguments(type).slice(0, count) };
}

/** What a name finally refers to, through imports. Undefined when it leads nowhere. */
export function targetOf(name: ts.Node, checker: ts.TypeChecker): ts.Symbol | undefined {
  const symbol = checker.getSymbolAtLocation(name);
  const target = symbol && followAlias(symbol, checker);
  return target?.declarations?.length ? target : undefined;
}

export function followAlias(symbol: ts.Symbol, checker: ts.TypeChecker): ts.Symbol {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/** Who wrote a node. A workspace package that exports TypeScript sources is part of the app. */
export function authorOf(node: ts.Node, program: ts.Program): 'lib' | 'package' | 'app' {
  const source = node.getSourceFile();
  if (isLibPath(source.fileName)) return 'lib';
  const isLinked = source.isDeclarationFile && program.isSourceFileFromExternalLibrary(source);
  return isLinked || isPackagePath(source.fileName) ? 'package' : 'app';
}

/** A default export's symbol is called `default`, whatever its declaration is called. */
export function declaredName(symbol: ts.Symbol): string {
  const name = ts.getNameOfDeclaration(symbol.declarations?.[0]);
  return name && ts.isIdentifier(name) ? name.text : 'Value';
}

/** What to call a type that is more than data: a function, a class, or a built-in such as Date. */
export function behaviourOf(type: ts.Type, program: ts.Program): string | undefined {
  if (type.getCallSignatures().length + type.getConstructSignatures().length > 0) return 'function';
  const symbol = type.getSymbol();
  const declaration = symbol?.declarations?.[0];
  if (!symbol || !declaration) return undefined;
  if (symbol.flags & ts.SymbolFlags.Class) return `${declaredName(symbol)} instance`;
  if (!(symbol.flags & ts.SymbolFlags.Interface) || authorOf(declaration, program) === 'app') {
    return undefined;
  }
  const isBuiltIn =
    authorOf(declaration, program) === 'lib' && symbol.flags & ts.SymbolFlags.Variable;
  const hasMethods = type.getProperties().some(({ flags }) => flags & ts.SymbolFlags.Method);
  return isBuiltIn || hasMethods ? declaredName(symbol) : undefined;
}
