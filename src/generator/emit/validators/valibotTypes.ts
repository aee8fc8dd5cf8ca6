import type { Shape, TupleShape } from '../../../model/shape.ts';
import { allowsUndefined, mapChildren, type NamedShapes, unionOf } from '../../../model/shapes.ts';
import type { Scope } from '../../../support/code.ts';
import { aliasText, claimTypeName, type TypeNames, typeText } from '../types/typeText.ts';
import type { Helpers } from './valibotHelpers.ts';

/** The TypeScript types of validators, for the places where they cannot be inferred. */
export interface ValidatorTypes {
  text(shape: Shape): string;
  declarations(): string[];
}

export function createValidatorTypes(
  named: NamedShapes,
  scope: Scope,
  helpers: Helpers,
): ValidatorTypes {
  const aliases = new Map<string, string>();
  const declarations: string[] = [];
  const names: TypeNames = {
    aliasName(name) {
      if (!aliases.has(name)) {
        const alias = claimTypeName(scope, name);
        aliases.set(name, alias);
        declarations.push(aliasText(alias, validatedShape(named.get(name)!, named), names));
      }
      return aliases.get(name)!;
    },
    importName: ({ name }) => name,
    json: () => helpers.use('Json'),
    comments: false,
  };
  return {
    text: (shape) => typeText(validatedShape(shape, named), names),
    declarations: () => declarations,
  };
}

/** What a validator of this wire shape takes and gives, as valibot infers it. */
function validatedShape(shape: Shape, named: NamedShapes): Shape {
  if (shape.kind === 'written') return validatedShape(shape.wire, named);
  if (shape.kind === 'string') return { kind: 'string' };
  if (shape.kind === 'template') return shape;
  if (shape.kind === 'undefined') return { kind: 'never' };
  const inner = mapChildren(shape, (child) => validatedShape(child, named));
  if (inner.kind === 'union') return unionOf(inner.members);
  if (inner.kind === 'tuple') return unionOf(everyLength(inner));
  if (inner.kind !== 'object' || shape.kind !== 'object') return inner;
  const properties = inner.properties.map((property, index) =>
    property.optional || allowsUndefined(shape.properties[index]!.shape, named)
      ? { ...property, optional: true, shape: unionOf([property.shape, { kind: 'undefined' }]) }
      : property,
  );
  return { ...inner, properties };
}

/** `[A, B?]` as `[A] | [A, B]`: Zero's JSON type has no place for the `undefined` of the first. */
function everyLength(tuple: TupleShape): TupleShape[] {
  const elements = tuple.elements.map(({ shape }) => ({ shape, optional: false }));
  const shorter = tuple.elements.flatMap(({ optional }, index): TupleShape[] =>
    optional ? [{ kind: 'tuple', elements: elements.slice(0, index) }] : [],
  );
  return [...shorter, { ...tuple, elements }];
}
