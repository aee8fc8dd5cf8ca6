import { describe, expect, test } from 'vitest';
import { changesSince } from '../../../src/commands/diff/diff.ts';
import { emitManifest } from '../../../src/generator/emit/manifest.ts';
import type { Argument } from '../../../src/model/app.ts';
import type { Project } from '../../../src/model/project.ts';
import type { Shape } from '../../../src/model/shape.ts';
import type { Column, Relationship, Table } from '../../../src/model/table.ts';
import {
  array,
  column,
  literal,
  model,
  number,
  object,
  project,
  queries,
} from '../../support/model.ts';
import { ref, required, string, table, union } from '../../support/model.ts';

function diff(before: Partial<Project>, after: Partial<Project>) {
  return changesSince(emitManifest(project(before)), project(after)).map(
    ({ breaking, order, kind, name, message }) =>
      `${breaking ? 'breaking' : 'safe'} ${order}: ${kind} ${name} ${message}`,
  );
}

describe('tables', () => {
  const issue = table('issue', ['id', 'title']);
  const parent = (name: string, field = 'title'): Partial<Table> => {
    const hop = { sourceField: [field], destTable: 'issue', destField: ['id'], cardinality: 'one' };
    return { relationships: [{ name, hops: [hop] } as Relationship] };
  };

  test.each<[Table[], Table[], string[]]>([
    [[issue], [{ ...issue, columns: issue.columns.toReversed() }], []],
    [[], [issue], ['safe expand: table issue was added']],
    [[issue], [], ['breaking contract: table issue was removed']],
    [
      [issue],
      [{ ...issue, key: 'task' }],
      ['breaking split: table issue was renamed to `task`, or replaced by it'],
    ],
    [
      [issue],
      [{ ...issue, serverSchema: 'app' }],
      ['breaking split: table issue changed its name in Postgres from public.issue to app.issue'],
    ],
    [
      [issue],
      [{ ...issue, primaryKey: ['id', 'title'] }],
      ['breaking split: table issue changed its primary key from (id) to (id, title)'],
    ],
    [
      [issue],
      [table('issue', ['id', 'title', column('body', 'string', { nullable: true })])],
      ['safe expand: column issue.body was added'],
    ],
    [
      [issue],
      [table('issue', ['id', column('rank', 'number', { default: { value: 0 } })])],
      [
        'breaking contract: column issue.title was removed',
        'safe expand: column issue.rank was added',
      ],
    ],
    [
      [issue],
      [table('issue', ['id', 'name'])],
      ['breaking split: column issue.title was renamed to `issue.name`, or replaced by it'],
    ],
    [
      [issue],
      [{ ...issue, ...parent('parent') }],
      ['safe expand: relation issue.parent was added'],
    ],
    [
      [{ ...issue, ...parent('parent') }],
      [issue],
      ['breaking contract: relation issue.parent was removed'],
    ],
    [
      [{ ...issue, ...parent('parent') }],
      [{ ...issue, ...parent('owner') }],
      ['breaking split: relation issue.parent was renamed to `issue.owner`, or replaced by it'],
    ],
    [
      [{ ...issue, ...parent('parent') }],
      [{ ...issue, ...parent('parent', 'id') }],
      [
        'breaking split: relation issue.parent changed its join from (title) = one issue(id) to (id) = one issue(id)',
      ],
    ],
    [
      [table('__proto__', ['constructor'])],
      [table('__proto__', ['constructor', column('toString', 'string', { nullable: true })])],
      ['safe expand: column __proto__.toString was added'],
    ],
  ])('case %#', (before, after, expected) => {
    expect(diff({ tables: before }, { tables: after })).toEqual(expected);
  });
});

describe('a column', () => {
  const [a, b, c] = [literal('a'), literal('b'), literal('c')];
  const withColumn = (rest: Partial<Column>) => ({
    tables: [table('t', ['id', column('c', 'string', rest)])],
  });

  test.each<[Partial<Column>, Partial<Column>, string]>([
    [
      {},
      { type: 'number', shape: number },
      'breaking split: column t.c changed its type from string to number',
    ],
    [
      {},
      { serverName: 'd' },
      'breaking split: column t.c changed its name in Postgres from c to d',
    ],
    [{}, { nullable: true, optional: true }, 'breaking contract: column t.c can now be null'],
    [
      { optional: true },
      { nullable: true, optional: true },
      'safe expand: column t.c can now be null',
    ],
    [
      { nullable: true, optional: true },
      {},
      'breaking contract: column t.c can no longer be null, which the running API may write',
    ],
    [
      { shape: union(a, b) },
      { shape: union(a, b, c) },
      "breaking contract: column t.c may hold values that old clients do not expect: it was 'a' | 'b' and is now 'a' | 'b' | 'c'",
    ],
    [
      { shape: union(a, b) },
      { shape: a },
      "safe expand: column t.c holds fewer values: it was 'a' | 'b' and is now 'a'",
    ],
    [
      { shape: object({ x: string }) },
      { shape: object({ 'x?': string }) },
      'breaking contract: column t.c may hold values that old clients do not expect: `x` may now be missing',
    ],
    [
      { shape: { kind: 'string', maxLength: 5 } },
      { shape: { kind: 'string', maxLength: 9 } },
      'safe expand: column t.c changed in a way that readers do not notice',
    ],
  ])('case %#', (before, after, expected) => {
    expect(diff(withColumn(before), withColumn(after))).toEqual([expected]);
  });

  const text = (maxLength: number): Shape => ({ kind: 'string', maxLength });
  const heldBack = /^breaking contract: column t\.c .*, but old clients send more to `t\.set`$/;
  const first = /^safe expand: column t\.c /;

  test.each<[string, Partial<Column>, Partial<Column>, Shape, RegExp]>([
    ['a lost member', { shape: union(a, b) }, { shape: a }, union(a, b), heldBack],
    ['longer text', { shape: text(9) }, { shape: text(5) }, text(9), heldBack],
    ['only what still fits', { shape: union(a, b) }, { shape: a }, a, first],
    ['more than it ever held', { shape: text(5) }, { shape: text(9) }, string, first],
  ])('to which old clients send %s', (_, before, after, sent, expected) => {
    const models = [model('t', { name: 'set', argument: required(object({ c: sent })) })];
    expect(diff({ ...withColumn(before), models }, { ...withColumn(after), models })).toEqual([
      expect.stringMatching(expected),
    ]);
  });
});

describe('an argument', () => {
  const optional = (shape: Shape) => ({ shape, optional: true });
  const of = (properties: Record<string, Shape>) => required(object(properties));
  const ignores = (field: string) =>
    `breaking contract: now ignores ${field}, so what old clients send there is lost`;
  const event = (at: Shape) =>
    union(object({ type: literal('a') }), object({ type: literal('b'), at }));

  test.each<[Argument | null, Argument | null, string]>([
    [null, optional(string), 'safe expand: now takes an optional argument'],
    [null, required(string), 'breaking split: now requires an argument'],
    [optional(string), required(string), 'breaking contract: now requires an argument'],
    [
      required(union(string, { kind: 'undefined' })),
      required(string),
      'breaking contract: now requires an argument',
    ],
    [required(string), optional(string), 'safe expand: no longer requires its argument'],
    [optional(string), null, 'breaking contract: no longer takes an argument'],
    [required(string), required(union(string, number)), 'safe expand: accepts more'],
    [of({ a: string }), of({ a: string, 'b?': number }), 'safe expand: also takes `b`'],
    [of({ a: string, b: number }), of({ a: string }), ignores('`b`')],
    [of({ a: array(object({ 'b?': number })) }), of({ a: array(object({})) }), ignores('`a[].b`')],
    [
      required(event(object({ x: string, y: string }))),
      required(event(object({ x: string }))),
      ignores('`at.y`'),
    ],
    [of({ a: object({ b: string }) }), of({ a: { kind: 'json' } }), 'safe expand: accepts more'],
    [
      of({ a: object({ 'b?': string }) }),
      of({ a: object({ 'c?': string }) }),
      'breaking split: takes `a.c` in place of `a.b`',
    ],
    [
      of({ a: object({}) }),
      of({ a: object({ b: string }) }),
      'breaking split: accepts less: `a.b` is now required',
    ],
    [of({ 'a?': string }), of({ 'b?': string }), 'breaking split: takes `b` in place of `a`'],
    [
      of({ a: string }),
      of({ a: string, b: number }),
      'breaking split: accepts less: `b` is now required',
    ],
    [
      of({ 'a?': string }),
      of({ a: string }),
      'breaking contract: accepts less: `a` is now required',
    ],
    [
      of({ a: string }),
      of({ a: number }),
      'breaking split: accepts less: `a` was string and is now number',
    ],
    [
      of({ a: array(string) }),
      of({ a: array({ kind: 'string', maxLength: 9 }) }),
      'breaking contract: accepts less: `a[]` was string and is now string (maxLength 9)',
    ],
    [
      required(event(union(string, number))),
      required(event(number)),
      'breaking contract: accepts less: `at` was number | string and is now number',
    ],
  ])('case %#', (before, after, expected) => {
    const app = (argument: Argument | null) => ({
      queryGroups: [queries('q', { name: 'x', argument })],
      models: [model('m', { name: 'x', argument })],
    });
    expect(diff(app(before), app(after))).toEqual([
      expected.replace(':', ': query q.x'),
      expected.replace(':', ': mutation m.x'),
    ]);
  });

  test('named types are compared by what they hold, also when they recurse', () => {
    const app = (name: string, leaf: Shape) => ({
      queryGroups: [queries('q', { name: 'x', argument: required(ref(name)) })],
      types: [{ name, origin: name, shape: object({ below: array(ref(name)), leaf }) }],
    });
    expect(diff(app('Tree', string), app('Node', string))).toEqual([]);
    expect(diff(app('Tree', string), app('Tree', literal('a')))).toEqual([
      "breaking contract: query q.x accepts less: `leaf` was string and is now 'a'",
    ]);
  });
});

test('queries and mutations that come and go', () => {
  const argument = required(string);
  const before = {
    queryGroups: [queries('issue', { name: 'byId', argument }, { name: 'all' })],
    models: [model('issue', { name: 'delete' }, { name: 'upsert', denied: true, argument })],
  };
  const after = {
    queryGroups: [queries('issue', { name: 'one', argument })],
    models: [model('issue', { name: 'delete', denied: true }, { name: 'upsert', argument })],
  };
  expect(diff(before, after)).toEqual([
    'breaking contract: query issue.all was removed',
    'breaking split: query issue.byId was renamed to `issue.one`, or replaced by it',
    'breaking contract: mutation issue.delete was removed',
    'safe expand: mutation issue.upsert was added',
  ]);
});
