import { isDeepStrictEqual } from 'node:util';
import type { ObjectShape, Property, Shape } from '../../model/shape.ts';
import { allowsUndefined, alternatives, type NamedShapes } from '../../model/shapes.ts';
import { isList, itemPairs } from './lists.ts';
import { scalarFits } from './scalars.ts';

/** A place where a value of the source shape may not be one of the target shape. */
export interface Misfit {
  /** Property names, and `[]` for an array's items or an index's values. */
  path: string[];
  /** Undefined when the source may leave out what the target requires. */
  source: Shape | undefined;
  target: Shape;
}

type Result = Misfit | undefined;

const BOOLEANS: Shape[] = [true, false].map((value) => ({ kind: 'literal', value }));

/**
 * Decides whether every value of one shape is also a value of another. It may find a misfit where
 * there is none, but never misses one. Keys that the target does not declare do no harm.
 */
export class Fit {
  readonly #sourceTypes: NamedShapes;
  readonly #targetTypes: NamedShapes;
  /** Pairs that fit, or are being compared and so are assumed to: that ends recursion. */
  readonly #assumed = new Set<string>();
  readonly #trail: string[] = [];
  readonly #misfits = new Map<string, Misfit>();
  readonly #ids = new Map<Shape, number>();

  constructor(sourceTypes: NamedShapes, targetTypes: NamedShapes) {
    this.#sourceTypes = sourceTypes;
    this.#targetTypes = targetTypes;
  }

  misfit(source: Shape, target: Shape): Result {
    const targets = alternatives(target, this.#targetTypes);
    if (targets.some(({ kind }) => kind === 'json')) return undefined;
    const members = alternatives(source, this.#sourceTypes).flatMap((member) =>
      member.kind === 'boolean' ? BOOLEANS : [member],
    );
    return first(members, (member) => {
      if (targets.some((candidate) => !this.#remembered(member, candidate))) return undefined;
      const closest = closestTo(member, targets);
      return closest ? this.#remembered(member, closest) : { path: [], source, target };
    });
  }

  #remembered(source: Shape, target: Shape): Result {
    if (!['object', 'array', 'tuple'].includes(source.kind)) {
      return scalarFits(source, target) ? undefined : { path: [], source, target };
    }
    const pair = `${this.#id(source)} ${this.#id(target)}`;
    if (this.#assumed.has(pair) || this.#misfits.has(pair)) return this.#misfits.get(pair);
    const start = this.#trail.push(pair) - 1;
    this.#assumed.add(pair);
    const misfit = this.#containerMisfit(source, target);
    if (misfit) {
      // Results since this pair was assumed to fit may depend on that, so they are dropped too.
      for (const undone of this.#trail.splice(start)) this.#assumed.delete(undone);
      this.#misfits.set(pair, misfit);
    }
    return misfit;
  }

  #id(shape: Shape): number {
    if (!this.#ids.has(shape)) this.#ids.set(shape, this.#ids.size);
    return this.#ids.get(shape)!;
  }

  #containerMisfit(source: Shape, target: Shape): Result {
    if (source.kind === 'object' && target.kind === 'object') {
      return (
        first(target.properties, (property) => this.#propertyMisfit(source, property)) ??
        this.#indexMisfit(source, target)
      );
    }
    const pairs = isList(source) && isList(target) ? itemPairs(source, target) : undefined;
    if (!pairs) return { path: [], source, target };
    return first(pairs, ([from, to]) => inside('[]', this.misfit(from, to)));
  }

  #propertyMisfit(source: ObjectShape, wanted: Property): Result {
    const { name, shape: target } = wanted;
    const given = source.properties.find((property) => property.name === name);
    const mayLack = !given || given.optional || allowsUndefined(given.shape, this.#sourceTypes);
    if (mayLack && !wanted.optional && !allowsUndefined(target, this.#targetTypes)) {
      return { path: [name], source: undefined, target };
    }
    const values = given ? [given.shape] : (source.indexes ?? []).map(({ value }) => value);
    return first(values, (value) => this.#valueMisfit(name, value, target));
  }

  #valueMisfit(key: string, source: Shape, target: Shape): Result {
    return inside(key, this.misfit(defined(source, this.#sourceTypes), target));
  }

  #indexMisfit(source: ObjectShape, target: ObjectShape): Result {
    const [given = [], wanted = []] = [source.indexes, target.indexes];
    const isLost = (key: Shape): boolean => wanted.every((index) => this.misfit(key, index.key));
    if (given.some(({ key }) => isLost(key))) return { path: [], source, target };

    // An index does not hold for the keys that its own object declares.
    const properties = source.properties.filter(({ name }) =>
      target.properties.every((it) => it.name !== name),
    );
    return first(wanted, ({ key, value }) => {
      const same = given.find((index) => isDeepStrictEqual(index.key, key));
      const values = same ? [same.value] : given.map((index) => index.value);
      return (
        first(values, (from) => this.#valueMisfit('[]', from, value)) ??
        first(properties, (it) => this.#valueMisfit(it.name, it.shape, value))
      );
    });
  }
}

/** The shape without `undefined`, which is never sent: such a value arrives as a missing one. */
export function defined(shape: Shape, types: NamedShapes): Shape {
  const members = alternatives(shape, types);
  const sent = members.filter(({ kind }) => kind !== 'undefined');
  if (sent.length === members.length) return shape;
  return sent.length === 1 ? sent[0]! : { kind: 'union', members: sent };
}

function first<T>(items: readonly T[], check: (item: T) => Result): Result {
  for (const item of items) {
    const misfit = check(item);
    if (misfit) return misfit;
  }
  return undefined;
}

function inside(step: string, misfit: Result): Result {
  return misfit && { ...misfit, path: [step, ...misfit.path] };
}

/** The one alternative that a container was meant for, whose misfit says more than the union's. */
export function closestTo(member: Shape, targets: readonly Shape[]): Shape | undefined {
  if (member.kind !== 'object' && member.kind !== 'array') return undefined;
  const tagsOf = (shape: Shape): Property[] =>
    shape.kind === 'object' ? shape.properties.filter((it) => it.shape.kind === 'literal') : [];
  const alike = targets.filter(({ kind }) => kind === member.kind);
  const tagged = alike.filter((target) =>
    tagsOf(target).some((tag) => tagsOf(member).some((own) => isDeepStrictEqual(own, tag))),
  );
  return [alike, tagged].find((found) => found.length === 1)?.[0];
}
