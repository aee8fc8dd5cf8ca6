import { stripTypeScriptTypes } from 'node:module';
import * as fc from 'fast-check';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { Fit } from '../../../src/commands/diff/fit.ts';
import { Scope } from '../../../src/support/code.ts';
import { ValidatorPrinter } from '../../../src/generator/emit/validators/valibot.ts';
import type { Shape } from '../../../src/model/shape.ts';
import { mapChildren } from '../../../src/model/shapes.ts';
import { array, literal, number, object, ref, string, union } from '../../support/model.ts';

const template = (prefix: string, hole: Shape): Shape => ({
  kind: 'template',
  texts: [prefix, ''],
  holes: [hole],
});
const tuple = (elements: Shape[], rest: object = {}): Shape => ({
  kind: 'tuple',
  elements: elements.map((shape) => ({ shape, optional: false })),
  ...rest,
});
const record = (value: Shape, key = string): Shape => ({
  ...object({}),
  indexes: [{ key, value }],
});
const fits = (source: Shape, target: Shape) =>
  !new Fit(new Map(), new Map()).misfit(source, target);

test.each<[Shape, Shape]>([
  [literal('ab'), { kind: 'string', minLength: 2 }],
  [literal(3), { kind: 'number', integer: true, maximum: 3 }],
  [
    { kind: 'string', format: 'uuid', maxLength: 40 },
    { kind: 'string', format: 'uuid' },
  ],
  [{ kind: 'boolean' }, union(literal(true), literal(false), string)],
  [literal('a-b'), template('a-', string)],
  [template('a-', number), template('a-', string)],
  [template('a-', string), string],
  [tuple([string, number]), array(union(string, number))],
  [tuple([string, number, number]), tuple([string], { rest: number })],
  [
    { kind: 'array', element: string, minLength: 1 },
    tuple([string], { rest: union(string, number) }),
  ],
  [object({ a: number }), record(number)],
  [record(number, number), record({ kind: 'json' }, number)],
])('case %#: the first fits the second, and not the reverse', (narrow, wide) => {
  expect([fits(narrow, wide), fits(wide, narrow)]).toEqual([true, false]);
});

test('what was assumed for one member of a union does not count for the next', () => {
  const types = (leaf: Shape) =>
    new Map([
      ['A', object({ b: ref('B'), leaf })],
      ['B', object({ 'a?': ref('A') })],
    ]);
  const target = union(object({ x: ref('A') }), object({ y: ref('B') }));
  const fit = new Fit(types(string), types(number));
  expect(fit.misfit(object({ x: ref('A'), y: ref('B') }), target)).toBeDefined();
});

test('types that share their parts are compared once a pair', () => {
  const types = new Map<string, Shape>([['T0', string]]);
  for (let level = 1; level <= 60; level++) {
    types.set(`T${level}`, object({ a: ref(`T${level - 1}`), b: ref(`T${level - 1}`) }));
  }
  expect(new Fit(types, types).misfit(ref('T60'), ref('T60'))).toBeUndefined();
});

const LEAVES: Shape[] = [
  ...['json', 'null', 'boolean', 'string', 'number'].map((kind) => ({ kind }) as Shape),
  ...['a', 'a1', '😀', 1, 2.5, true].map(literal),
  { kind: 'string', minLength: 2 },
  { kind: 'string', maxLength: 1 },
  { kind: 'string', pattern: '^a' },
  { kind: 'string', casing: ['Uppercase'] },
  { kind: 'number', integer: true },
  { kind: 'number', minimum: 1 },
  { kind: 'number', maximum: 1 },
  template('a', string),
  template('a', number),
];
const SCALARS = [null, true, false, '', 'a', 'a1', 'ab', 'B', '😀', -1, 1, 2.5];

const { shape: shapes } = fc.letrec<{ shape: Shape; inner: Shape }>((tie) => ({
  inner: fc.oneof({ weight: 9, arbitrary: tie('shape') }, fc.constant(ref('Self'))),
  shape: fc.oneof(
    { maxDepth: 3, depthSize: 'small' },
    fc.constantFrom(...LEAVES),
    fc.tuple(tie('shape'), tie('shape')).map((members) => union(...members)),
    fc.record(
      {
        kind: fc.constant('array'),
        element: tie('inner'),
        minLength: fc.nat(1),
        maxLength: fc.integer({ min: 1, max: 3 }),
      },
      { requiredKeys: ['kind', 'element'] },
    ),
    fc.record({ a: tie('shape'), 'b?': tie('inner') }, { requiredKeys: [] }).map(object),
    fc.record({ 'a?': tie('inner'), b: tie('shape') }, { requiredKeys: [] }).map(object),
    fc
      .tuple(tie('inner'), fc.constantFrom(string, number, template('a', string)))
      .map(([value, key]) => record(value, key)),
    fc.tuple(tie('shape'), tie('shape'), fc.nat(3)).map(
      ([a, b, form]) =>
        [
          tuple([a, b]),
          tuple([a], { rest: b }),
          tuple([], { rest: a, trailing: [b] }),
          tuple([], {
            elements: [
              { shape: a, optional: false },
              { shape: b, optional: true },
            ],
          }),
        ][form]!,
    ),
  ),
}));

/** A near relative of a shape: one node is replaced, widened or made more or less optional. */
function relative(shape: Shape, other: Shape, pick: (below: number) => number): Shape {
  if (pick(3) > 0)
    return mapChildren(shape, (child) => (pick(2) ? relative(child, other, pick) : child));
  if (shape.kind === 'object' && pick(2)) {
    return { ...shape, properties: shape.properties.map((it) => ({ ...it, optional: !pick(2) })) };
  }
  return pick(2) ? union(shape, other) : other;
}

/** A value with the outline of a shape. The validator decides whether it really is one. */
function valueLike(shape: Shape, self: Shape, pick: (below: number) => number, depth = 0): unknown {
  const inner = (it: Shape) => valueLike(it, self, pick, depth + 1);
  const some = (it?: Shape) => (it ? Array.from({ length: pick(3) }, () => inner(it)) : []);
  const present = ({ optional }: { optional: boolean }) => !optional || pick(2);
  if (depth > 6) return null;
  switch (shape.kind) {
    case 'ref':
      return inner(self);
    case 'literal':
      return shape.value;
    case 'union':
      return inner(shape.members[pick(shape.members.length)]!);
    case 'array':
      return some(shape.element);
    case 'tuple':
      return [
        ...shape.elements.filter(present).map((it) => inner(it.shape)),
        ...some(shape.rest),
        ...(shape.trailing ?? []).map(inner),
      ];
    case 'object':
      return Object.fromEntries([
        ...some(shape.indexes?.[0]?.value).map((value) => [['a', 'b', '1'][pick(3)], value]),
        ...shape.properties.filter(present).map((it) => [it.name, inner(it.shape)]),
      ]);
    default: {
      const pool = shape.kind === 'json' ? [...SCALARS, [], {}] : SCALARS;
      const alike = pool.filter((value) => typeof value === shape.kind);
      return alike.length > 0 ? alike[pick(alike.length)] : pool[pick(pool.length)];
    }
  }
}

function validatorOf(shape: Shape) {
  const types = [{ name: 'Self', origin: '', shape }];
  const printer = new ValidatorPrinter({ types, scope: new Scope(['v']) });
  const expression = printer.validator(ref('Self'));
  const code = `(v) => { ${printer.declarations().join('\n')}\nreturn ${expression}; }`;
  return new Function(`return ${stripTypeScriptTypes(code)}`)()(v);
}

test('where it finds a fit, the generated validator accepts every old value', async () => {
  let checked = 0;
  let misfits = 0;
  const dice = fc.array(fc.noBias(fc.nat(1000)), { minLength: 101, maxLength: 101 });
  const property = fc.property(shapes, shapes, fc.boolean(), dice, (base, other, swap, rolls) => {
    let turn = 0;
    const pick = (below: number) => rolls[turn++ % rolls.length]! % below;
    const pair = structuredClone([base, relative(base, other, pick)]);
    const [source, target] = (swap ? pair.reverse() : pair) as [Shape, Shape];
    // A union that holds itself is no type.
    fc.pre(
      !pair.some(function isSelf(it): boolean {
        return it.kind === 'ref' || (it.kind === 'union' && it.members.some(isSelf));
      }),
    );
    const misfit = (a: Shape, b: Shape) =>
      new Fit(new Map([['Self', a]]), new Map([['Self', b]])).misfit(a, b);
    expect(misfit(source, structuredClone(source)), JSON.stringify(source)).toBeUndefined();
    if (misfit(source, target)) return void misfits++;
    if (JSON.stringify(source) === JSON.stringify(target)) return;

    const [old, current] = [validatorOf(source), validatorOf(target)];
    for (let count = 0; count < 30; count++) {
      const value = valueLike(source, source, pick);
      const sent = v.safeParse(old, value);
      if (!sent.success) continue;
      checked++;
      if (!v.is(current, sent.output)) expect.fail(JSON.stringify({ source, target, value }));
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 2000, endOnFailure: true });
  expect(checked).toBeGreaterThan(3000);
  expect(misfits).toBeGreaterThan(300);
});
