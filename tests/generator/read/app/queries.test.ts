import { describe, expect, test } from 'vitest';
import { IMPORTS, readData } from './support.ts';

const query = (source: string, others = {}) =>
  readData({ 'queries/q.ts': `${IMPORTS}\n${source}`, ...others });

describe('finding queries', () => {
  test('takes every way to export a function', async () => {
    const { takes, problems } = await query(
      `
      import * as more from '../shared/more';
      export const arrow = (p: { a: string }) => zql.t;
      export function declared(p: { b: string }) { return zql.t; }
      export const expression = function (p: { c: string }) { return zql.t; };
      export const first = (p: 1) => zql.t, second = (p: 2) => zql.t;
      const local = (p: 'local') => zql.t;
      export { local as renamed, local as delete };
      export { other, other as again, default as fromDefault } from '../shared/other';
      export * from '../shared/more';
      export const shadowed = (p: 'own') => zql.t;
      export const checked = ((p: 'checked') => zql.t) satisfies (p: never) => unknown;
      export const alias = more.starred;
      export const { picked } = { picked: (p: 'picked') => zql.t };
      const make = (limit: number) => (p: 'made') => zql.t.limit(limit);
      export const made = make(5);
      export default function (p: 'default') { return zql.t; }`,
      {
        'shared/other.ts': `export const other = (p: 'other') => 0; export default (p: 'theirs') => 0;`,
        'shared/more.ts': `export * from '../queries/q';
          export const starred = (p: 'starred') => 0, shadowed = (p: 'hidden') => 0;`,
      },
    );
    expect(problems).toEqual([]);
    expect(takes).toEqual({
      'q.arrow': '{ a: string }',
      'q.declared': '{ b: string }',
      'q.expression': '{ c: string }',
      'q.first': '1',
      'q.second': '2',
      'q.renamed': "'local'",
      'q.delete': "'local'",
      'q.other': "'other'",
      'q.again': "'other'",
      'q.fromDefault': "'theirs'",
      'q.starred': "'starred'",
      'q.shadowed': "'own'",
      'q.checked': "'checked'",
      'q.alias': "'starred'",
      'q.picked': "'picked'",
      'q.made': "'made'",
      'q.default': "'default'",
    });
  });

  test('leaves out rules, types and data', async () => {
    const { takes, problems } = await query(
      `
      import * as core from 'on-zero';
      import { serverWhere as guard, type Where } from 'zerogen/core';
      import { rule, serverWhere as starred } from '../shared/zero';
      export const permission = (q: unknown) => true;
      export const plain = serverWhere('t', () => true), client = where('t', () => true);
      export const renamed = guard(() => true), spaced = core.serverWhere(() => true);
      export const reExported = rule(() => true), throughStar = starred(() => true);
      function ownedBy<T>(column: T) { return serverWhere(() => true); }
      export const made = ownedBy('ownerId');
      export const typed: Where = (q) => q.and();
      export const LIMIT = 20, NAME = \`a\${LIMIT}\`, OFF = false, ORDER = ['a'], DOUBLE = LIMIT * 2;
      export const base = zql.t.where('id', '1'), ids = new Set<string>();
      export const SESSION = crypto.randomUUID();
      export class Helper {}
      export enum Kind { A }
      export interface Filter {}
      const hidden = () => zql.t;
      export type { hidden };
      export type * from '../shared/types';
      export * as nested from '../shared/types';
      export const only = () => zql.t;`,
      {
        'shared/zero.ts': `export { serverWhere as rule } from 'zerogen'; export * from 'zerogen/core';`,
        'shared/types.ts': 'export const notHere = () => 0;',
      },
    );
    expect(problems).toEqual([]);
    expect(takes).toEqual({ 'q.only': 'nothing' });
  });

  test('refuses an export that it cannot see into', async () => {
    const { problems } = await query(`export * from './gone';
      export { missing } from '../gone';
      export const loose: any = JSON.parse('');
      export const vague: Function = Math.random() > 0.5 ? () => 1 : () => 2;
      const a = () => zql.t;
      export { a as 'a.b', a as __proto__ };
      export const self = self;`);
    expect(problems).toEqual([
      'queries/q.ts:3 error missing-module',
      'queries/q.ts:4 error missing-module',
      'queries/q.ts:5 error opaque-value',
      'queries/q.ts:6 error opaque-value',
      'queries/q.ts:8 error unusable-name',
      'queries/q.ts:8 error unusable-name',
      'queries/q.ts:9 error opaque-value',
    ]);
  });
});

describe('arguments', () => {
  test('follow the parameter', async () => {
    const { takes, problems } = await query(`
      type Query<T> = (props: T) => unknown;
      function cached<A extends unknown[], R>(fn: (...args: A) => R): (...args: A) => R { return fn; }
      export const none = () => zql.t;
      export const empty = (_: void) => zql.t;
      export const optional = (p?: { a: string }) => zql.t;
      export const orUndefined = (p: string | undefined) => zql.t;
      export const nullable = (p: string | null) => zql.t;
      export const defaulted = (limit = 20) => zql.t;
      export const destructured = ({ a, b = 1 }: { a: string; b?: number }) => zql.t;
      export const inferred = ({ limit = 20, open = true } = {}) => zql.t;
      export const anything = (p: unknown) => zql.t;
      export function bound(this: void, id: string) { return zql.t; }
      export const rest = (...args: [id?: string]) => zql.t;
      export const annotated: Query<{ id: string }> = ({ id }) => zql.t;
      export const ignoring: Query<{ id: string }> = () => zql.t;
      export const loose: (...args: any[]) => unknown = (p: { id: number }) => zql.t;
      export const contextual = (({ id }) => zql.t) satisfies Query<{ id: boolean }>;
      export const wrapped = cached((p: { id: string }) => zql.t);
      export const wrappedNone = cached(() => zql.t);
      export const generic = <K extends 'a' | 'b'>(p: { sort: K }) => zql.t;
      type Row = { id: string; size: number };
      export const partial = <T extends Row>(p: Partial<T>) => zql.t;
      export const correlated = <K extends keyof Row>(p: { key: K; value: Row[K] }) => zql.t;
      export const unbounded = <T,>(p: T[]) => zql.t;
      export function overloaded(): unknown;
      export function overloaded(id: string): unknown;
      export function overloaded(p: { ids: string[] }): unknown;
      export function overloaded(p?: any) { return zql.t; }`);
    expect(problems).toEqual([]);
    expect(takes).toEqual({
      'q.none': 'nothing',
      'q.empty': 'nothing',
      'q.optional': 'optional { a: string }',
      'q.orUndefined': 'optional string',
      'q.nullable': 'string | null',
      'q.defaulted': 'optional number',
      'q.destructured': '{ a: string; b?: number }',
      'q.inferred': 'optional { limit?: number; open?: boolean }',
      'q.anything': 'optional JSON',
      'q.bound': 'string',
      'q.rest': 'optional string',
      'q.annotated': '{ id: string }',
      'q.ignoring': '{ id: string }',
      'q.loose': '{ id: number }',
      'q.contextual': '{ id: boolean }',
      'q.wrapped': '{ id: string }',
      'q.wrappedNone': 'nothing',
      'q.generic': "{ sort: 'a' | 'b' }",
      'q.partial': '{ id?: string; size?: number }',
      'q.correlated': "{ key: 'id' | 'size'; value: string | number }",
      'q.unbounded': 'JSON[]',
      'q.overloaded': 'optional string | { ids: string[] }',
    });
  });

  test('that say nothing accept any JSON, with a warning', async () => {
    const { takes, problems } = await query(`export const bare = (p) => zql.t;
      export const pattern = ({ id }) => zql.t;
      export const any = (p: any) => zql.t;`);
    expect(Object.values(takes)).toEqual(Array(3).fill('optional JSON'));
    expect(problems).toEqual([3, 4, 5].map((at) => `queries/q.ts:${at} warning untyped-argument`));
  });

  test('that cannot be sent are errors at their line', async () => {
    const { problems } = await query(`export const two = (a: string,
        b?: string) => zql.t;
      export const many = (...ids: string[]) => zql.t;
      export const date = (p: { since: Date }) => zql.t;
      export const missing = (p: Partial<Missing>) => zql.t;
      export const picked = <K extends 'a' | 'b'>(p: Pick<{ a: 1; b: 2 }, K>) => zql.t;`);
    expect(problems).toEqual([
      'queries/q.ts:4 error second-parameter',
      'queries/q.ts:5 error second-parameter',
      'queries/q.ts:6 error not-json',
      'queries/q.ts:7 error unresolved-type',
      'queries/q.ts:8 error unsupported-type',
    ]);
  });
});

describe('static facts', () => {
  test('a query is guarded when a serverWhere rule filters its own rows on every path', async () => {
    const { queries } = await query(
      `
      import { shared } from '../where/shared';
      import * as rules from '../where/shared';
      const mine = serverWhere('t', () => true);
      const open = where('t', () => true);
      const base = () => zql.t.where(mine);
      function page<Q>(q: Q) { return q; }
      export const yesDirect = () => zql.t.where(mine).limit(1);
      export const yesImported = () => zql.t.where(shared);
      export const yesNamespace = () => zql.t.where(rules.shared);
      export const yesInline = () => zql.t.where(serverWhere(() => true));
      export const yesComposed = () => zql.t.where((q) => q.and(mine(q), q.cmp('a', 1)));
      export const yesExists = () => zql.t.whereExists('parent', (p) => p.where(shared));
      export const yesHelper = () => base().one();
      export const yesPassed = () => page(zql.t.where(mine));
      export const yesOtherQuery = () => yesDirect().one();
      export function yesBranches(a: boolean) { const q = base(); return a ? q.one() : q; }
      export function yesAssigned() { let q = zql.t; q = q.where(mine); return q; }
      export const noRule = () => zql.t.where('id', '1');
      export const noClientRule = () => zql.t.where(open);
      export const noOnlyRelated = () => zql.t.related('child', (c) => c.where(mine));
      export function noUnused() { zql.t.where(mine); return zql.t; }
      export function noOneBranch(a: boolean) { if (a) return zql.t; return base(); }
      export function noSometimes(a: boolean) { let q = zql.t; if (a) q = q.where(mine); return q; }
      export function noReplaced(a: boolean) { let q = base(); if (a) q = zql.t; return q; }
      export function noRecursion(): unknown { return noRecursion(); }`,
      { 'where/shared.ts': `${IMPORTS} export const shared = serverWhere(() => true);` },
    );
    expect(queries.size).toBe(19);
    const wrong = [...queries.values()].filter((it) => it.guarded !== it.name.startsWith('yes'));
    expect(wrong.map(({ name }) => name)).toEqual([]);
  });

  test('@public is read from the query, and only from there', async () => {
    const { queries } = await query(`/** @public */
      export const arrow = () => zql.t;
      /** Anyone may see these.
       * @public */
      export function declared() { return zql.t; }
      const local = () => zql.t;
      /** @public */
      export { local as listed };
      /** Not public. */
      export const closed = () => arrow();`);
    const open = [...queries.values()].filter((it) => it.public).map(({ name }) => name);
    expect(open).toEqual(['arrow', 'declared', 'listed']);
    expect(queries.get('q.declared')!.place).toEqual({
      file: 'src/data/queries/q.ts',
      line: 7,
      column: 23,
    });
  });
});
