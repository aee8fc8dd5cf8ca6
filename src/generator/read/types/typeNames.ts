import { ts } from '../compiler/ts.ts';
import { authorOf, behaviourOf, declaredAs, declaredName, isTypeReference } from './typeFacts.ts';

/**
 * What to call a type that is worth a name: `Settings`, or `PageOfUser` for the app's own generic.
 * Utilities such as `Partial<User>`, and generics of unnamed types, read better written out.
 */
export function nameOf(type: ts.Type, program: ts.Program, depth = 0): string | undefined {
  const checker = program.getTypeChecker();
  const declared = declaredAs(type, checker);
  const declaration = declared?.symbol.declarations?.[0];
  if (!declared || !declaration || (checker.isArrayType(type) && !type.aliasSymbol)) {
    return undefined;
  }
  // A Date or a class has a name too, but nothing to declare under it.
  if (!checker.isArrayLikeType(type) && behaviourOf(type, program)) return undefined;
  const name = declaredName(declared.symbol);
  if (declared.typeArguments.length === 0) return name;
  if (depth > 1 || authorOf(declaration, program) !== 'app') return undefined;
  const words = declared.typeArguments.map(
    (it) => primitiveName(it) ?? nameOf(it, program, depth + 1),
  );
  return words.includes(undefined) ? undefined : `${name}Of${words.join('And')}`;
}

function primitiveName({ flags }: ts.Type): string | undefined {
  if (flags & ts.TypeFlags.String) return 'String';
  if (flags & ts.TypeFlags.Number) return 'Number';
  return flags & ts.TypeFlags.Boolean ? 'Boolean' : undefined;
}

/** A recursive type needs a name whether it has one or not. */
export function recursiveName(type: ts.Type, program: ts.Program): string {
  const symbol = type.aliasSymbol ?? (isTypeReference(type) ? type.symbol : undefined);
  const isGlobal = symbol?.declarations?.some((it) => authorOf(it, program) === 'lib');
  return nameOf(type, program) ?? (symbol && !isGlobal ? declaredName(symbol) : 'Nested');
}
