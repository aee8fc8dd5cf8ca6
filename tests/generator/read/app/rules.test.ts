import { beforeAll, describe, expect, test } from 'vitest';
import { plan } from '../../../../src/generator/pipeline/generate.ts';
import type { Grant } from '../../../../src/model/policies.ts';
import { App } from '../../../support/app.ts';

const BLOCKED = `q.exists('blocks', (b) => b.where('userId', auth?.id))`;
const rule = (body: string) => `(q, auth) => ${body}`;
const until = (time: string) => rule(`q.cmp('endsAt', '>', ${time})`);

const HELPERS = `import { ensureAuth, getAuth, serverWhere } from 'zerogen/core';
export const STARTED = Date.now();
export const daysAgo = (days: number): number => new Date().getTime() - days * 864e5;
export const after = (time) => (q) => q.cmp('endsAt', '>', time);
export const times = { now: () => performance.now(), launch: () => 5 };
export const isBlocked = serverWhere('post', (q, auth) => (auth ? ${BLOCKED} : false));
export function must(auth) { if (!auth) throw new Error('Sign in.'); }
export function isWelcome(q, auth) { must(auth); return q.not(${BLOCKED}); }
export function isOpen(q) { if (Date.now() > 5) throw new Error('Over.'); return q.cmp('id', 'a'); }
export const ownedBy = (column: string): Rule => { must(column); return (q, me) => q.cmp(column, me.id); };
export const myId = () => getAuth()?.id;
export const loop = (q, auth) => q.or(loop(q, auth), loop(q, auth));
export { ensureAuth };`;

/** A rule, and the code that is named for it. */
const CLOCKS: [string, string | undefined][] = [
  [until('Date.now()'), 'Date.now()'],
  [until('+new Date'), 'new Date'],
  [until('globalThis.Date.now()'), 'globalThis.Date.now()'],
  [until('Temporal.Now.instant().epochMilliseconds'), 'Temporal.Now.instant()'],
  [until('h.STARTED'), 'Date.now()'],
  [until('h.daysAgo(2)'), 'new Date().getTime()'],
  [until('h.times.now()'), 'performance.now()'],
  ['h.after(Date.now())', 'Date.now()'],
  [rule('q.or(h.after(1)(q), h.after(Date.now())(q))'), 'Date.now()'],
  [rule('h.isOpen(q)'), 'Date.now()'],
  [rule('{ const { now: time } = Date; return time() < 5; }'), '{ now: time } = Date'],
  [until('h.times.launch()'), undefined],
  [until(`new Date('2020-01-01').getTime()`), undefined],
  [rule(`{ const Date = { now: () => 5 }; return q.cmp('endsAt', Date.now()); }`), undefined],
  [until('auth.now'), undefined],
];

const BY_NOT = `q.not(${BLOCKED})`;
const VISITORS: [string, string | undefined][] = [
  [rule(BY_NOT), BY_NOT],
  [rule(`q.and(q.cmp('open', true), ${BY_NOT})`), BY_NOT],
  [rule(`q.or(q.cmp('ownerId', auth?.id), ${BY_NOT})`), BY_NOT],
  [
    rule(`q.not(q.or(q.cmp('open', false), ${BLOCKED}))`),
    `q.not(q.or(q.cmp('open', false), ${BLOCKED}))`,
  ],
  [rule('q.not(h.isBlocked(q, auth))'), 'q.not(h.isBlocked(q, auth))'],
  [
    `({ not: no, exists }) => no(exists('blocks', (b) => b.where('userId', h.myId())))`,
    'no(exists',
  ],
  [rule(`q.cmp('ownerId', '!=', auth?.id ?? '')`), `q.cmp('ownerId', '!='`],
  [rule(`q.cmp('id', 'NOT IN', auth?.muted ?? [])`), `q.cmp('id', 'NOT IN'`],
  [rule(`auth?.role !== 'banned'`), `auth?.role !== 'banned'`],
  [rule(`!auth?.isBanned && q.cmp('open', true)`), '!auth?.isBanned'],
  [rule(`auth ? ${BY_NOT} : false`), undefined],
  [rule(`!!auth && ${BY_NOT}`), undefined],
  [rule(`{ if (auth === null) return false; return ${BY_NOT}; }`), undefined],
  [rule(`{ if (auth?.role !== 'staff') return false; return ${BY_NOT}; }`), undefined],
  [rule(`{ h.ensureAuth(); return ${BY_NOT}; }`), undefined],
  [rule(`{ invariant(auth); return ${BY_NOT}; }`), undefined],
  [rule('h.isWelcome(q, auth)'), undefined],
  [rule(BY_NOT.replace('?.', '.')), undefined],
  [`(q, { id }) => ${BY_NOT.replace('auth?.', '')}`, undefined],
  [rule(`q.and(q.cmp('ownerId', auth?.id), ${BY_NOT})`), undefined],
  [rule(`q.not(q.cmp('ownerId', auth?.id))`), undefined],
  [rule(`q.cmp('ownerId', 'IS NOT', auth?.id)`), undefined],
  [rule(`q.not(q.exists('blocks'))`), undefined],
  [rule(`q.not(${BY_NOT})`), undefined],
  [rule(`!auth || q.cmp('ownerId', auth.id)`), undefined],
  ['h.loop', undefined],
];

const FLIPS: [string, object][] = [
  [`via('blocks')`, { operation: 'read' }],
  [`via('blocks', { flip: true })`, { operation: 'read', flip: true }],
  [`via('blocks', 'update', { flip: false })`, { operation: 'update', flip: false }],
  [`via('blocks', undefined, { ...{ flip: true } })`, { operation: 'read', flip: true }],
  [`(q) => q.exists('blocks', (b) => b, {})`, {}],
  [`(q) => q.exists('blocks', undefined, { flip: true })`, { flip: true }],
  [`(q) => q.exists('blocks', (b) => b, { flip: process.env.FLIP })`, { flip: 'unknown' }],
];

/** Each is a rule over the variables $1, $2 and $3, which get every name in turn. */
const RENAMED = [
  `($1, $2) => { const $3 = $2?.role === 'staff'; return !$3 ? $1.cmp('ownerId', $2.id) : true; }`,
  `($1, $2) => ($2 ? $1.cmp('ownerId', $2.id) : false)`,
  `($1, { id: $2, role: $3 }) => $3 === 'staff' || $1.cmp('ownerId', $2)`,
  `({ cmp: $1, and: $2 }, $3) => $2($1('ownerId', $3.id), $1('open', $3 !== null))`,
  `($1) => { const $2 = process.env.TENANT; return $1.cmp('ownerId', $2); }`,
  `(($3) => ($1, $2) => $1.cmp($3, $2.id))('ownerId')`,
  `($1, $2) => ((($3, $1) => $1.cmp('ownerId', $3.id))($2, $1))`,
  `($1, $2) => $1.exists('blocks', ($2) => $2.where('userId', 'a').whereExists('post', { flip: true }))`,
  `($1, $2) => { { const $2 = 'a'; return $1.cmp('ownerId', [$2][0]); } }`,
];
const NAMES = [
  ['a', 'b', 'c'],
  ['q', 'auth', 'authorized'],
  ['auth', 'user', 'session'],
  ['not', 'userId', 'auth'],
  ['via', 'Date', 'me'],
];
const renamed = (text: string, names: string[]) =>
  text.replace(/\$(\d)/g, (_, at) => names[at - 1]);

const OWNED = [`h.ownedBy('ownerId')`, `(q) => q.cmp('ownerId', h.myId())`];

const ALL = [
  ...[...CLOCKS, ...VISITORS, ...FLIPS].map(([text]) => text),
  ...RENAMED.flatMap((text) => NAMES.map((names) => renamed(text, names))),
  ...OWNED,
];

let grants: Grant[];
const logicOf = (text: string) => grants[ALL.indexOf(text)].logic!;

beforeAll(async () => {
  const app = new App({
    files: {
      'zerogen.config.ts': `export default { schema: 'schema.ts', inferRelations: true };`,
      'schema.ts': `import { pgTable, text } from 'drizzle-orm/pg-core';
        export const post = pgTable('posts', { id: text().primaryKey() });
        export const block = pgTable('blocks', { id: text().primaryKey(), postId: text().references(() => post.id) });`,
      'src/helpers.ts': HELPERS,
      'src/data/policies.ts': `import { definePolicies, via } from 'zerogen/core';
        import invariant from 'tiny-invariant';
        import * as h from '../helpers';
        export const policies = definePolicies({ post: { read: [${ALL.join(',\n')}] } });`,
    },
  });
  const { project } = await plan({ root: app.root }, { readsRules: true });
  grants = project.policies!.tables[0].grants!.read;
  expect(grants).toHaveLength(ALL.length);
  return () => app.remove();
});

test.for(CLOCKS)('%s reads the clock by %s', ([text, code]) => {
  expect(logicOf(text).clock).toBe(code);
});

test.for(VISITORS)('%s lets a visitor in by %s', ([text, code]) => {
  expect(logicOf(text).visitorByNot?.slice(0, code?.length)).toBe(code);
});

test.for(FLIPS)('%s has its flip', ([text, expected]) => {
  const { kind: _, relationship, where: __, ...rest } = logicOf(text).before as never;
  expect([relationship, rest]).toEqual(['blocks', expected]);
});

describe('a name counts by what it is bound to', () => {
  test.for(RENAMED)('%s', (text) => {
    const [first, ...others] = NAMES.map((names) => logicOf(renamed(text, names)));
    for (const other of others) expect(other).toEqual(first);
  });

  test.for([...OWNED, ...[1, 5, 6].map((at) => renamed(RENAMED[at], NAMES[0]))])(
    '%s compares with the user',
    (text) => expect(logicOf(text).before).toEqual({ kind: 'user', column: 'ownerId' }),
  );

  test.for([4, 8])('a variable that is only called `auth` is not the user (%i)', (at) => {
    expect(logicOf(renamed(RENAMED[at], NAMES[1])).before.kind).toBe('state');
  });
});
