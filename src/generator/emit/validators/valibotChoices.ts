import type { ObjectShape, Shape } from '../../../model/shape.ts';
import {
  allowsUndefined,
  alternatives,
  children,
  isRecursive,
  type NamedShapes,
  resolveShape,
  shapesWithin,
} from '../../../model/shapes.ts';

/** Valibot looks keys up with `in`, so it takes inherited ones for given. It also has no indexes. */
export function needsOwnKeys({ properties, indexes = [] }: ObjectShape): boolean {
  return indexes.length > 0 || properties.some(({ name }) => name in Object.prototype);
}

/** Whether a plain `v.object` is exact. It takes arrays too, unless it needs a key that they lack. */
export function fitsObject(shape: ObjectShape, named: NamedShapes): boolean {
  return !needsOwnKeys(shape) && requiredKeys(shape, named).some((key) => !isArrayKey(key));
}

function requiredKeys({ properties }: ObjectShape, named: NamedShapes): string[] {
  const required = properties.filter((it) => !it.optional && !allowsUndefined(it.shape, named));
  return required.map(({ name }) => name);
}

function isArrayKey(key: string): boolean {
  return key in Array.prototype || /^\d+$/.test(key);
}

/** The key whose literal value tells these members apart, if `v.variant` can take them all. */
export function variantKey(members: readonly Shape[], named: NamedShapes): string | undefined {
  const isOption = (member: Shape): boolean => {
    if (isChecked(member, named)) return false;
    const shape = resolveShape(member, named);
    // A recursive union may be declared as `v.lazy`, which a variant cannot look into.
    const isAlias = member.kind === 'ref' && named.get(member.name)!.kind !== 'object';
    if (isAlias && isRecursive(member.name, named)) return false;
    if (shape.kind === 'union') return variantKey(shape.members, named) !== undefined;
    return shape.kind === 'object' && fitsObject(shape, named);
  };
  if (members.length < 2 || !members.every(isOption)) return undefined;
  const objects = members.flatMap((member) => alternatives(member, named)) as ObjectShape[];
  return requiredKeys(objects[0]!, named).find((key) => {
    const tags = objects.flatMap((object) => tagsOf(object, key, named));
    return !tags.includes(undefined) && new Set(tags).size === tags.length;
  });
}

function isChecked(shape: Shape, named: NamedShapes): boolean {
  return shape.kind === 'ref' ? isChecked(named.get(shape.name)!, named) : shape.kind === 'written';
}

/** The values of a key. `undefined` stands for any that is not a required literal. */
function tagsOf(object: ObjectShape, key: string, named: NamedShapes): unknown[] {
  const property = object.properties.find(({ name }) => name === key);
  if (!property || property.optional) return [undefined];
  return alternatives(property.shape, named).map((tag) => {
    if (tag.kind === 'literal') return tag.value;
    return tag.kind === 'null' ? null : undefined;
  });
}

/** A union's members, without `undefined` and the literals that `string` or `number` covers. */
export function neededMembers(members: readonly Shape[]): Shape[] {
  const open: string[] = members
    .filter((it) => Object.keys(it).length === 1)
    .map(({ kind }) => kind);
  return members.filter((it) =>
    it.kind === 'literal' ? !open.includes(typeof it.value) : it.kind !== 'undefined',
  );
}

/** Whether two options can match one value and strip different keys from it. */
export function mayOverlap(options: readonly Shape[], named: NamedShapes): boolean {
  const count = (test: (shape: Shape) => boolean): number =>
    options.filter((option) => alternatives(option, named).some(test)).length;
  const isObject = (shape: Shape): boolean => shape.kind === 'object';
  const isList = (shape: Shape): boolean => shape.kind === 'array' || shape.kind === 'tuple';
  const nests = (shape: Shape): boolean =>
    isObject(shape) || isList(shape) || shape.kind === 'json';
  const isNestedList = (shape: Shape): boolean =>
    isList(shape) && children(shape).some((child) => alternatives(child, named).some(nests));
  return count(isObject) > 1 || count(isNestedList) > 1;
}

/** Whether a value can hold any number of wrong parts. A list's length is checked after its items. */
export function isUnbounded(shape: Shape, named: NamedShapes): boolean {
  return shapesWithin(shape, named).some((it) => {
    if (it.kind === 'tuple') return it.rest !== undefined;
    if (it.kind === 'object') return it.indexes !== undefined;
    if (it.kind === 'ref') return isRecursive(it.name, named);
    return it.kind === 'array' || it.kind === 'json';
  });
}
