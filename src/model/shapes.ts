import type { NamedType, Property, SchemaCheck, Shape, TypeImport, WrittenShape } from './shape.ts';

export type NamedShapes = ReadonlyMap<string, Shape>;

export function shapesByName(types: readonly NamedType[]): NamedShapes {
  return new Map(types.map(({ name, shape }) => [name, shape]));
}

/** A union without nesting or repeats. One member is itself, and none is `never`. */
export function unionOf(shapes: readonly Shape[]): Shape {
  if (shapes.length === 1 && shapes[0]!.kind !== 'union') return shapes[0]!;
  const flat = shapes.flatMap((shape) => (shape.kind === 'union' ? shape.members : [shape]));
  const possible = flat.filter(({ kind }) => kind !== 'never');
  const members = [...new Map(possible.map((shape) => [JSON.stringify(shape), shape])).values()];
  return members.length > 1 ? { kind: 'union', members } : (members[0] ?? { kind: 'never' });
}

/** What a shape is on the wire, at its top level: never a `ref`, and never `written`. */
export function resolveShape(shape: Shape, named: NamedShapes): Shape {
  if (shape.kind === 'written') return resolveShape(shape.wire, named);
  if (shape.kind !== 'ref') return shape;
  const target = named.get(shape.name);
  if (!target) throw new Error(`The project has no type named ${shape.name}.`);
  return resolveShape(target, named);
}

/** The resolved members of a union, through named unions too. Any other shape is its own member. */
export function alternatives(shape: Shape, named: NamedShapes): Shape[] {
  const resolved = resolveShape(shape, named);
  if (resolved.kind === 'never') return [];
  if (resolved.kind !== 'union') return [resolved];
  return resolved.members.flatMap((member) => alternatives(member, named));
}

/** Whether a value of this shape may be left out: then a property may be missing. */
export function allowsUndefined(shape: Shape, named: NamedShapes): boolean {
  return alternatives(shape, named).some(({ kind }) => kind === 'undefined' || kind === 'json');
}

/** The shape without anything that only TypeScript sees, at any depth. Refs stay. */
export function wireShape(shape: Shape): Shape {
  return shape.kind === 'written'
    ? wireShape(shape.wire)
    : plainLevel(mapChildren(shape, wireShape));
}

/** The same with the app's schemas kept, which is all that a validator checks. */
export function checkedShape(shape: Shape): Shape {
  if (shape.kind !== 'written') return plainLevel(mapChildren(shape, checkedShape));
  const wire = checkedShape(shape.wire);
  return shape.schema ? { ...shape, wire, parts: [wire] } : wire;
}

/** The app's schemas that have a say in a shape, at any depth. */
export function schemasOf(shape: Shape, named: NamedShapes): SchemaCheck[] {
  return shapesWithin(shape, named).flatMap((it) => (it.kind === 'written' && it.schema) || []);
}

function plainLevel(wire: Shape): Shape {
  if (wire.kind === 'union') return unionOf(wire.members);
  if (wire.kind === 'array' || wire.kind === 'tuple') return withoutReadonly(wire);
  if (wire.kind !== 'object') return wire;
  return {
    kind: 'object',
    properties: wire.properties.map(wireProperty),
    ...(wire.indexes && { indexes: wire.indexes.map(withoutReadonly) }),
  };
}

function wireProperty({ name, shape, optional }: Property): Property {
  const members = shape.kind === 'union' ? shape.members : [shape];
  const defined = members.filter(({ kind }) => kind !== 'undefined');
  return { name, shape: unionOf(defined), optional: optional || defined.length < members.length };
}

function withoutReadonly<T extends { readonly?: boolean }>(value: T): T {
  const copy = { ...value };
  delete copy.readonly;
  return copy;
}

/** A copy of the shape, with `map` applied to each shape directly inside it. */
export function mapChildren(shape: Shape, map: (child: Shape) => Shape): Shape {
  switch (shape.kind) {
    case 'template':
      return { ...shape, holes: shape.holes.map((hole) => map(hole)) };
    case 'array':
      return { ...shape, element: map(shape.element) };
    case 'tuple':
      return {
        ...shape,
        elements: shape.elements.map((element) => ({ ...element, shape: map(element.shape) })),
        ...(shape.rest && { rest: map(shape.rest) }),
        ...(shape.trailing && { trailing: shape.trailing.map((element) => map(element)) }),
      };
    case 'object':
      return {
        ...shape,
        properties: shape.properties.map((member) => ({ ...member, shape: map(member.shape) })),
        ...(shape.indexes && {
          indexes: shape.indexes.map((it) => ({ ...it, key: map(it.key), value: map(it.value) })),
        }),
      };
    case 'union':
      return { ...shape, members: shape.members.map((member) => map(member)) };
    case 'written':
      return {
        ...shape,
        wire: map(shape.wire),
        parts: shape.parts.map((part) => (isShapePart(part) ? map(part) : part)),
      };
    default:
      return shape;
  }
}

export function isShapePart(
  part: WrittenShape['parts'][number],
): part is Exclude<Shape, TypeImport> {
  return typeof part !== 'string' && part.kind !== 'import';
}

/** The shapes directly inside a shape. */
export function children(shape: Shape): Shape[] {
  const found: Shape[] = [];
  mapChildren(shape, (child) => {
    found.push(child);
    return child;
  });
  return found;
}

/** The names that some shapes refer to, at any distance, each after the ones that it needs. */
export function referencedNames(shapes: readonly Shape[], named: NamedShapes): string[] {
  const entered = new Set<string>();
  const names: string[] = [];
  const visit = (shape: Shape): void => {
    if (shape.kind !== 'ref') return children(shape).forEach(visit);
    if (entered.has(shape.name)) return;
    entered.add(shape.name);
    visit(named.get(shape.name)!);
    names.push(shape.name);
  };
  shapes.forEach(visit);
  return names;
}

/** A shape and every shape inside it, through named ones too. */
export function shapesWithin(shape: Shape, named: NamedShapes): Shape[] {
  const within = (outer: Shape): Shape[] => [outer, ...children(outer).flatMap(within)];
  return [shape, ...referencedNames([shape], named).map((it) => named.get(it)!)].flatMap(within);
}

export function isRecursive(name: string, named: NamedShapes): boolean {
  return referencedNames([named.get(name)!], named).includes(name);
}
