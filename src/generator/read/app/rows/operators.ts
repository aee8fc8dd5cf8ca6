import { ts } from '../../compiler/ts.ts';
import { isUnique } from '../../types/brands.ts';
import { authorOf } from '../../types/typeFacts.ts';
import type { Member } from './madeTypes.ts';

/** The names that a type of string literals stands for. */
export function namesOf(type: ts.Type): string[] | undefined {
  const keys = type.isUnion() ? type.types : [type];
  return keys.every((key) => key.isStringLiteral()) ? keys.map(({ value }) => value) : undefined;
}

/** The members of a plain object type that the app wrote. */
export function membersOf(type: ts.Type, program: ts.Program): Member[] | undefined {
  const checker = program.getTypeChecker();
  const [declaration] = (type.flags & ts.TypeFlags.Object && type.getSymbol()?.declarations) || [];
  const isPlain =
    declaration &&
    (ts.isTypeLiteralNode(declaration) || ts.isInterfaceDeclaration(declaration)) &&
    authorOf(declaration, program) === 'app' &&
    type.getCallSignatures().length + type.getConstructSignatures().length === 0 &&
    checker.getIndexInfosOfType(type).length === 0 &&
    type.getProperties().every((it) => isPlainName(it.declarations?.[0]) && !isUnique(it, checker));
  if (!isPlain) return undefined;
  return type.getProperties().map((property) => ({
    name: property.name,
    optional: (property.flags & ts.SymbolFlags.Optional) > 0,
    declarations: property.declarations ?? [],
    type: () => checker.getTypeOfSymbol(property),
  }));
}

/** To TypeScript, the number `0` and the string `'0'` are different keys. */
export function isPlainName(member: ts.Node | undefined): boolean {
  if (!member || !ts.isPropertySignature(member)) return false;
  return ts.isIdentifier(member.name) || ts.isStringLiteral(member.name);
}

/** The members of an intersection. Undefined when a part may be a brand, or two parts disagree. */
export function joined(parts: readonly Member[][], checker: ts.TypeChecker): Member[] | undefined {
  const members = new Map<string, Member>();
  for (const member of parts.flat()) {
    const earlier = members.get(member.name);
    const both = earlier ? common(earlier, member, checker) : member;
    if (!both || member.name.startsWith('__')) return undefined;
    members.set(member.name, both);
  }
  return [...members.values()];
}

/** Only for what is usual: the same primitive, which one of the two may leave out. */
function common(first: Member, second: Member, checker: ts.TypeChecker): Member | undefined {
  const [strict, other] = first.optional ? [second, first] : [first, second];
  const type = strict.type();
  const isPrimitive = type === checker.getStringType() || type === checker.getNumberType();
  if (!isPrimitive || other.type()?.getNonNullableType() !== type) return undefined;
  const declarations = [...new Set([...first.declarations, ...second.declarations])];
  return { name: first.name, optional: false, declarations, type: () => type };
}
