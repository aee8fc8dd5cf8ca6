import { ts } from './ts.ts';
import { authorOf, declaredAs } from './typeFacts.ts';
import { declaredName } from './typeImports.ts';

/**
 * What to call a type that is worth a name: `Settings`, or `PageOfUser` for the app's own generic.
 * Utilities such as `Partial<User>`, and generics of unnamed types, read better written out.
 */
export function nameOf(type: ts.Type, program: ts.Program, depth = 0): string | undefined {
  const checker = program.getTypeChecker();
  const declared = declaredAs(type, checker);
  const declaration = declared?.symbol.declarations?.[0];
  if (!declared || !declaration || (checker.isArrayType(type) && !type.aliasSymbol))
    return undefined;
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
export function recursiveName(type: ts.Type, checker: ts.TypeChecker): string {
  const declared =
    checker.isArrayType(type) && !type.aliasSymbol ? undefined : declaredAs(type, checker);
  return declared ? declaredName(declared.symbol) : 'Nested';
}
