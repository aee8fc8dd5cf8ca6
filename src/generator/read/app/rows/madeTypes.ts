import { ts } from '../../compiler/ts.ts';

/** A property of an object type that is worked out by syntax. */
export interface Member {
  name: string;
  optional: boolean;
  /** As the checker would link them: they give the members their order, and problems a place. */
  declarations: readonly ts.Node[];
  /** Asked for only if the member is kept. Undefined when only the checker can tell. */
  type(): ts.Type | undefined;
  /** Set for a column: the text of its type, if it has any. */
  column?: readonly ts.TypeNode[];
}

// The compiler's public API cannot create types. Tests compare the ones made here with the
// checker's.
interface Factory {
  createSymbol(flags: number, name: string): ts.Symbol & { links: { type?: ts.Type } };
  createAnonymousType(symbol: ts.Symbol, members: Map<string, ts.Symbol>, ...rest: [][]): ts.Type;
  createArrayType(element: ts.Type): ts.Type;
  getUnionType(types: ts.Type[]): ts.Type;
}

function factoryOf(checker: ts.TypeChecker): Factory {
  return checker as unknown as Factory;
}

export function unionType(checker: ts.TypeChecker, ...types: ts.Type[]): ts.Type {
  return factoryOf(checker).getUnionType(types);
}

export function arrayType(checker: ts.TypeChecker, element: ts.Type): ts.Type {
  return factoryOf(checker).createArrayType(element);
}

/** The member, marked with `?`. */
export function optionalMember(checker: ts.TypeChecker, member: Member): Member {
  return {
    ...member,
    optional: true,
    type() {
      const type = member.type();
      return type && unionType(checker, type, checker.getUndefinedType());
    },
  };
}

/** Undefined when the type of a member is not known. `node` is the text that stands for the object. */
export function objectType(
  checker: ts.TypeChecker,
  members: readonly Member[],
  node: ts.Node,
): ts.Type | undefined {
  const factory = factoryOf(checker);
  const { Property, Optional, TypeLiteral } = ts.SymbolFlags;
  const properties = new Map<string, ts.Symbol>();
  for (const { name, optional, declarations, type } of members) {
    const key = ts.escapeLeadingUnderscores(name) as string;
    const property = factory.createSymbol(Property | (optional ? Optional : 0), key);
    property.links.type = type();
    if (!property.links.type) return undefined;
    properties.set(key, Object.assign(property, { declarations }));
  }
  const symbol = ts.isInterfaceDeclaration(node)
    ? checker.getSymbolAtLocation(node.name)!
    : Object.assign(factory.createSymbol(TypeLiteral, '__type'), { declarations: [node] });
  return factory.createAnonymousType(symbol, properties, [], [], []);
}

/** Whether a comment before a member may hold a limit, for which the checker is asked its type. */
export function mayHaveTag(member: ts.Node): boolean {
  return member.getSourceFile().text.slice(member.pos, member.getStart()).includes('@');
}
