import type { Argument } from '../../../model/app.ts';
import type {
  NamedType,
  ObjectShape,
  Property,
  Shape,
  TemplateShape,
  TupleShape,
} from '../../../model/shape.ts';
import {
  allowsUndefined,
  alternatives,
  checkedShape,
  type NamedShapes,
  referencedNames,
  resolveShape,
  schemasOf,
  unionOf,
  wireShape,
} from '../../../model/shapes.ts';
import { list, propertyKey, quote, type Scope } from '../../../support/code.ts';
import type { Imports } from '../types/imports.ts';
import {
  fitsObject,
  mayOverlap,
  neededMembers,
  needsOwnKeys,
  variantKey,
} from './valibotChoices.ts';
import { createHelpers, type Helpers } from './valibotHelpers.ts';
import { arrayValidator, numberValidator, stringValidator } from './valibotLimits.ts';
import { checkedValidator } from './valibotSchemas.ts';
import { createValidatorTypes, type ValidatorTypes } from './valibotTypes.ts';

export const VALIBOT_IMPORT = "import * as v from 'valibot';";

interface PrinterOptions {
  types: readonly NamedType[];
  scope: Scope;
  /** For the app's own schemas. Without it, only their types are checked. */
  imports?: Imports;
}

/**
 * Prints the validators of one file, which must hold `VALIBOT_IMPORT`, then `declarations()`, then
 * the expressions. Claim the file's own names in `scope` first, `v` among them.
 *
 * A validator's TypeScript type is the wire type: plain JSON that Zero accepts, with brands and
 * enums widened to their values. So pass its output to the user's function as `args as never`.
 */
export class ValidatorPrinter {
  readonly #named: NamedShapes;
  readonly #scope: Scope;
  readonly #helpers: Helpers;
  readonly #types: ValidatorTypes;
  readonly #imports: Imports | undefined;
  readonly #view: (shape: Shape) => Shape;
  readonly #constants = new Map<string, string>();
  readonly #declared = new Set<string>();
  readonly #constantTexts: string[] = [];

  constructor({ types, scope, imports }: PrinterOptions) {
    this.#imports = imports;
    this.#view = imports ? checkedShape : wireShape;
    this.#named = new Map(types.map(({ name, shape }) => [name, this.#view(shape)]));
    this.#scope = scope;
    this.#helpers = createHelpers(scope);
    this.#types = createValidatorTypes(this.#named, scope, this.#helpers);
  }

  /** An expression that accepts the JSON values of a shape, and strips keys it does not declare. */
  validator(shape: Shape): string {
    const wire = this.#view(shape);
    this.#declare(wire);
    return this.#value(wire);
  }

  /** The same for a whole argument, or for none. Its output is `undefined` when it was left out. */
  argument(argument: Argument | null): string {
    const { shape, optional } = argument ?? { shape: { kind: 'never' }, optional: true };
    const validator = this.validator(shape);
    if (!optional && !allowsUndefined(wireShape(shape), this.#named)) return validator;
    const kinds = alternatives(shape, this.#named).map(({ kind }) => kind);
    const takesNull = kinds.includes('null') || kinds.includes('json');
    return `${takesNull ? 'v.optional' : this.#helpers.use('omittable')}(${validator})`;
  }

  /** The same for a caller that can wait for the app's async schemas. Others pass over them. */
  awaitedArgument(argument: Argument | null): string {
    const validator = this.argument(argument);
    const isAsync = argument && schemasOf(argument.shape, this.#named).some((it) => it.async);
    return isAsync ? list(`${this.#helpers.use('awaited')}(`, [validator], ')') : validator;
  }

  /** The helpers and named validators that the expressions so far need, each a section. */
  declarations(): string[] {
    return [...this.#helpers.declarations(), ...this.#types.declarations(), ...this.#constantTexts];
  }

  #declare(shape: Shape): void {
    for (const name of referencedNames([shape], this.#named)) {
      if (this.#declared.has(name)) continue;
      const value = this.#value(this.#named.get(name)!);
      this.#constantTexts.push(`const ${this.#constant(name)} = ${value};`);
      this.#declared.add(name);
    }
  }

  #constant(name: string): string {
    if (!this.#constants.has(name)) this.#constants.set(name, this.#scope.claim(`${name}Schema`));
    return this.#constants.get(name)!;
  }

  /** `undefined` is never a value: only a property or a whole argument can be left out. */
  #value(shape: Shape): string {
    switch (shape.kind) {
      case 'json':
        return this.#helpers.use('json');
      case 'never':
      case 'undefined':
        return 'v.never()';
      case 'null':
      case 'boolean':
        return `v.${shape.kind}()`;
      case 'string':
        return stringValidator(shape, this.#helpers);
      case 'number':
        return numberValidator(shape);
      case 'literal':
        return `v.literal(${this.#types.text(shape)})`;
      case 'template':
        return this.#template(shape);
      case 'array':
        return arrayValidator(shape, this.#value(shape.element));
      case 'tuple':
        return this.#tuple(shape);
      case 'object':
        return this.#object(shape);
      case 'union':
        return this.#union(neededMembers(shape.members));
      case 'ref':
        return this.#deferred([shape], this.#constant(shape.name));
      case 'written':
        return checkedValidator(
          this.#value(shape.wire),
          shape.schema!,
          this.#imports!,
          this.#helpers,
        );
    }
  }

  /** In a recursive type, a constant is used before it is declared, and has no inferred type yet. */
  #deferred(members: Shape[], expression: string): string {
    const isEarly = members.some((it) => it.kind === 'ref' && !this.#declared.has(it.name));
    if (!isEarly) return expression;
    return `v.lazy((): v.GenericSchema<${this.#types.text(unionOf(members))}> => ${expression})`;
  }

  #union(members: Shape[]): string {
    const values = members.filter(({ kind }) => kind !== 'null');
    if (members.length < 2) return this.#value(unionOf(members));
    if (values.length < members.length) return `v.nullable(${this.#union(values)})`;
    if (members.every((it) => it.kind === 'literal' && typeof it.value !== 'boolean')) {
      return list('v.picklist([', members.map(this.#types.text), '])');
    }
    const objects = members.filter((member) =>
      alternatives(member, this.#named).every(({ kind }) => kind === 'object'),
    );
    const key = variantKey(objects, this.#named);
    const others = key === undefined ? members : members.filter((it) => !objects.includes(it));
    const options = others.map((member) => this.#value(member));
    if (key !== undefined) options.push(this.#variant(key, objects));
    if (options.length === 1) return options[0]!;
    const shapes = key === undefined ? members : [...others, unionOf(objects)];
    const union = mayOverlap(shapes, this.#named) ? this.#helpers.use('bestOf') : 'v.union';
    return list(`${union}([`, options, '])');
  }

  #variant(key: string, members: Shape[]): string {
    const options = members.map((it) =>
      it.kind === 'ref' ? this.#constant(it.name) : this.#value(it),
    );
    return this.#deferred(members, list(`v.variant(${quote(key)}, [`, options, '])'));
  }

  #object(shape: ObjectShape): string {
    const { use } = this.#helpers;
    const entries = shape.properties.map((it) => `${propertyKey(it.name)}: ${this.#property(it)}`);
    if (!needsOwnKeys(shape)) {
      const object = fitsObject(shape, this.#named) ? 'v.object' : use('plainObject');
      return `${object}(${list('{', entries, '}')})`;
    }
    const indexes = (shape.indexes ?? []).map(({ key, value }) => [
      resolveShape(key, this.#named).kind === 'number' ? use('numberKey') : this.#value(key),
      this.#value(value),
    ]);
    const isRecord = entries.length === 0 && indexes.length === 1;
    if (isRecord) return list(`${use('record')}(`, indexes[0]!, ')');
    const items = [list('{', entries, '}'), ...indexes.map((index) => list('[', index, ']'))];
    return list(`${use('keyed')}<${this.#types.text(shape)}>(`, items, ')');
  }

  #property({ shape, optional }: Property): string {
    const value = this.#value(shape);
    if (!optional && !allowsUndefined(shape, this.#named)) return value;
    const isNullable = value.startsWith('v.nullable(');
    return isNullable ? value.replace('v.nullable', 'v.nullish') : `v.optional(${value})`;
  }

  #tuple(shape: TupleShape): string {
    const value = (item: Shape): string => this.#value(item);
    const items = (shapes: Shape[]): string => list('[', shapes.map(value), ']');
    const head = shape.elements.filter((it) => !it.optional).map((it) => it.shape);
    const optional = shape.elements.filter((it) => it.optional).map((it) => it.shape);
    const { rest, trailing: tail = [] } = shape;
    if (optional.length === 0 && tail.length === 0) {
      if (!rest) return `v.strictTuple(${items(head)})`;
      return list('v.tupleWithRest(', [items(head), this.#value(rest)], ')');
    }
    const parts = [
      ...(head.length > 0 ? [`head: ${items(head)}`] : []),
      ...(optional.length > 0 ? [`optional: ${items(optional)}`] : []),
      ...(rest ? [`rest: ${this.#value(rest)}`] : []),
      ...(tail.length > 0 ? [`tail: ${items(tail)}`] : []),
    ];
    return `${this.#helpers.use('tuple')}<${this.#types.text(shape)}>(${list('{', parts, '}')})`;
  }

  #template(shape: TemplateShape): string {
    const { use } = this.#helpers;
    const holes = shape.holes.map((hole) =>
      hole.kind === 'number' ? use(hole.integer ? 'bigintText' : 'numberText') : this.#value(hole),
    );
    const items = [list('[', shape.texts.map(quote), ']'), list('[', holes, ']')];
    return list(`${use('template')}<${this.#types.text(shape)}>(`, items, ')');
  }
}
