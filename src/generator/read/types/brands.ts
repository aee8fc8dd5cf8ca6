import { ts } from '../compiler/ts.ts';
import { hasModifier, isSymbolKeyed } from './typeFacts.ts';

// An object type intersected with a primitive is a brand. With another object, its keys decide.

/** `__brand`, `_userBrand`, `__flavor`, `__opaque__`, `~effect/Brand`. A bare `brand` is data. */
const BRAND_NAME =
  /^[_$~ ]+(?:[\w/]*brand(?:ed|s)?|flavou?r|opaque|nominal|phantom|witness)(?:_.*)?$/i;

/** Keys that data does have, though they look like marks. */
const DATA_NAMES = ['__typename', '__proto__', '__v', '__t'];

/** A member that no text can spell: its key or its value is a symbol, or it is private. */
export function isUnique(property: ts.Symbol, checker: ts.TypeChecker): boolean {
  return (
    isSymbolKeyed(property) ||
    hasModifier(property, ts.ModifierFlags.NonPublicAccessibilityModifier) ||
    (checker.getTypeOfSymbol(property).getNonNullableType().flags & ts.TypeFlags.UniqueESSymbol) > 0
  );
}

/** A part of an intersection that holds nothing but such members. */
export function isUniqueBrand(part: ts.Type, checker: ts.TypeChecker): boolean {
  const properties = part.getProperties();
  return properties.length > 0 && properties.every((it) => isUnique(it, checker));
}

export function isBrandKey(name: string): boolean {
  return BRAND_NAME.test(name);
}

/** The keys of a part such as `{ __tag: 'User' }`, which may be a brand and may be sent. */
export function possibleBrandKeys(part: ts.Type, checker: ts.TypeChecker): string[] {
  const { Unit, Never, Void } = ts.TypeFlags;
  const isMark = (it: ts.Symbol): boolean =>
    it.name.startsWith('__') &&
    !DATA_NAMES.includes(it.name) &&
    (checker.getTypeOfSymbol(it).flags & (Unit | Never | Void)) > 0;
  const properties = part.getProperties();
  return properties.every(isMark) ? properties.map(({ name }) => name) : [];
}
