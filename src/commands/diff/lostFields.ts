import type { Shape } from '../../model/shape.ts';
import { allowsUndefined, alternatives, type NamedShapes } from '../../model/shapes.ts';
import { closestTo } from './fit.ts';
import { isList, itemPairs } from './lists.ts';

export interface LostField {
  /** Such as `items[].note`. */
  path: string;
  /** Whether the source must have it, in an object that stays. */
  isRequired: boolean;
}

/** The fields of `source`, at any depth, that a validator of `target` strips without a word. */
export function lostFields(
  [source, sourceTypes]: [Shape, NamedShapes],
  [target, targetTypes]: [Shape, NamedShapes],
): LostField[] {
  const lost = new Map<string, LostField>();
  // Each pair is compared once, which ends recursion.
  const compared = new Map<Shape, Set<Shape>>();

  function compare(from: Shape, to: Shape, path: string): void {
    const targets = alternatives(to, targetTypes);
    if (targets.some(({ kind }) => kind === 'json')) return;
    for (const member of alternatives(from, sourceTypes)) {
      const match = matchOf(member, targets);
      const seen = compared.get(member) ?? compared.set(member, new Set()).get(member)!;
      if (!match || seen.has(match)) continue;
      seen.add(match);
      compareMembers(member, match, path);
    }
  }

  function compareMembers(from: Shape, to: Shape, path: string): void {
    if (isList(from) && isList(to)) {
      for (const [item, other] of itemPairs(from, to) ?? []) compare(item, other, `${path}[]`);
    }
    if (from.kind !== 'object' || to.kind !== 'object') return;
    const [index] = to.indexes ?? [];
    for (const { name, shape, optional } of from.properties) {
      const inner = path ? `${path}.${name}` : name;
      const kept = to.properties.find((it) => it.name === name)?.shape ?? index?.value;
      if (kept) compare(shape, kept, inner);
      else {
        const isRequired = !optional && !allowsUndefined(shape, sourceTypes);
        lost.set(inner, { path: inner, isRequired });
      }
    }
    for (const { value } of index ? (from.indexes ?? []) : []) {
      compare(value, index!.value, `${path}[]`);
    }
  }

  compare(source, target, '');
  return [...lost.values()];
}

/** The alternative that a value was meant for: by its tag, or else the one that keeps most of it. */
function matchOf(member: Shape, targets: Shape[]): Shape | undefined {
  if (isList(member)) return targets.find((it) => isList(it) && itemPairs(member, it));
  if (member.kind !== 'object') return undefined;
  const objects = targets.filter((it) => it.kind === 'object');
  const sharedWith = ({ properties }: (typeof objects)[number]): number =>
    properties.filter(({ name }) => member.properties.some((it) => it.name === name)).length;
  // Of two that keep as much, the one with fewer other fields is the closer.
  const ranked = objects.toSorted(
    (a, b) => sharedWith(b) - sharedWith(a) || a.properties.length - b.properties.length,
  );
  return closestTo(member, targets) ?? ranked[0];
}
