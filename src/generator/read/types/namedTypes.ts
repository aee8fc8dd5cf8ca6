import type { NamedType, Shape } from '../../../model/shape.ts';
import {
  checkedShape,
  children,
  mapChildren,
  referencedNames,
  shapesByName,
} from '../../../model/shapes.ts';

/** A named type of one reading. Refs call it by `id` until it is known whether it is new. */
export interface Draft {
  id: string;
  name: string;
  origin: string;
  shape: Shape;
}

/** The project's named types. Two of one name and one shape are one, wherever they were declared. */
export class NamedTypes {
  readonly #types: NamedType[];
  readonly #shapes: Map<string, Shape>;

  constructor(known: readonly NamedType[]) {
    this.#types = [...known];
    this.#shapes = new Map(shapesByName(known));
  }

  list(): NamedType[] {
    return [...this.#types];
  }

  shapeOf(name: string): Shape | undefined {
    return this.#shapes.get(name);
  }

  /** Adds the drafts that `shape` needs, and gives the final name of each by its id. */
  add(shape: Shape, drafts: Draft[], compare: 'wire' | 'exact'): Map<string, string> {
    const shapes = this.#shapes;
    const view = (name: string): Shape =>
      compare === 'wire' ? checkedShape(shapes.get(name)!) : shapes.get(name)!;
    const byId = new Map(drafts.map((draft) => [draft.id, draft]));
    for (const draft of drafts) shapes.set(draft.id, draft.shape);

    const names = new Map<string, string>();
    const added: Draft[] = [];
    for (const draft of referencedNames([shape], shapes).flatMap((id) => byId.get(id) ?? [])) {
      let name = draft.name;
      for (let count = 2; shapes.has(name) && !areAlike(draft.id, name, view); count++) {
        name = `${draft.name}${count}`;
      }
      names.set(draft.id, name);
      if (shapes.has(name)) continue;
      shapes.set(name, draft.shape);
      added.push({ ...draft, name });
    }

    for (const { id } of drafts) shapes.delete(id);
    for (const { name, origin, shape: drafted } of added) {
      shapes.set(name, renameRefs(drafted, names));
      this.#types.push({ name, origin, shape: shapes.get(name)! });
    }
    return names;
  }
}

export function renameRefs(shape: Shape, names: ReadonlyMap<string, string>): Shape {
  if (shape.kind === 'ref') return { kind: 'ref', name: names.get(shape.name) ?? shape.name };
  return mapChildren(shape, (child) => renameRefs(child, names));
}

function areAlike(first: string, second: string, view: (name: string) => Shape): boolean {
  // A pair that is met again is taken to be alike: that is how two recursive types can be.
  const assumed = new Set<string>();
  const surface = (shape: Shape): string =>
    JSON.stringify(mapChildren(shape, () => ({ kind: 'never' })));
  const alike = (a: Shape, b: Shape): boolean => {
    if (a.kind === 'ref' && b.kind === 'ref') {
      const pair = `${a.name} ${b.name}`;
      if (a.name === b.name || assumed.has(pair)) return true;
      assumed.add(pair);
      return alike(view(a.name), view(b.name));
    }
    const others = children(b);
    return surface(a) === surface(b) && children(a).every((it, index) => alike(it, others[index]!));
  };
  return alike({ kind: 'ref', name: first }, { kind: 'ref', name: second });
}
