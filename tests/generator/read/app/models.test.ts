import { describe, expect, test } from 'vitest';
import { IMPORTS, readData } from './support.ts';

const NOTE = `${IMPORTS}
export const schema = table('note').columns({ id: string(), text: string().optional() }).primaryKey('id');
export const permissions = serverWhere('note', () => true);`;

const ROW = '{ id: string; text?: string | null }';
const crud = (key: string) => ({
  [`${key}.insert`]: ROW,
  [`${key}.upsert`]: ROW,
  [`${key}.update`]: ROW,
  [`${key}.delete`]: '{ id: string }',
});

const note = (source: string, others = {}) =>
  readData({ 'models/note.ts': `${NOTE}\n${source}`, ...others });

describe('mutations', () => {
  test('are found in every form of `mutate`', async () => {
    const imports = `${IMPORTS} import { permissions, schema as note } from './note';`;
    const { takes, problems, project } = await note(
      'export const mutate = mutations(schema, permissions);',
      {
        'models/byName.ts': `${imports} const NAME = 'note'; export const mutate = mutations(NAME, permissions);`,
        'models/generated.ts': `${imports} import * as tables from '../generated/tables';
          export const mutate = mutations(tables.note, permissions);`,
        'models/custom.ts': `${imports} export const mutate = mutations({ insert(ctx, p: 1) {} });`,
        'models/plain.ts': `export const mutate = { ping(ctx: unknown) {} };`,
        'models/merged.ts': `${imports} export const mutate = { ...mutations(note, permissions), more(ctx, p: 2) {} };`,
        'models/renamed.ts': `${imports} import { define } from '../zero';
          const made = define(note, permissions); export { made as mutate };`,
        'models/none.ts': 'export const mutate = {};',
        'models/helpers.ts': 'export const help = (a: Date, b: Date) => 0;',
        'models/empty.ts': '',
        'zero.ts': `export { mutations as define } from 'on-zero';`,
      },
    );
    expect(problems).toEqual([]);
    expect(takes).toEqual({
      ...Object.assign({}, ...['note', 'byName', 'generated', 'merged', 'renamed'].map(crud)),
      'custom.insert': '1',
      'plain.ping': 'nothing',
      'merged.more': '2',
    });
    expect(project.models.map(({ key, table }) => `${key}:${table}`).join(' ')).toBe(
      'byName:note custom:null generated:note helpers:null merged:note none:null note:note plain:null renamed:note',
    );
  });

  test('take handlers as methods, arrows, references and spreads', async () => {
    const { takes, problems } = await note(
      `import type { MutatorContext } from 'zerogen/core';
      import * as module from '../shared/handlers';
      import { imported } from '../shared/handlers';
      type Handler<T> = (ctx: MutatorContext, args: T) => Promise<void>;
      async function shorthand(ctx: MutatorContext, p: 'shorthand') {}
      const typed: Handler<'typed'> = async (ctx, p) => {};
      const group = { spread(ctx: MutatorContext, p: 'spread') {}, replaced(ctx: MutatorContext, p: 'old') {} };
      const record: Record<string, Handler<any>> = { async listed(ctx, p: 'listed') {} };
      function generic<T>() { return { made: async (ctx: MutatorContext, p: T) => {} }; }
      function logged<T>(handler: Handler<T>): Handler<T> { return handler; }
      const KEY = 'computed';
      export const mutate = mutations({
        async method(ctx, p: 'method') {},
        arrow: async (ctx, p?: 'arrow') => {},
        'with-dash': async function (ctx, p: 'dash') {},
        [KEY](ctx, p: 'computed') {},
        constructor(ctx, p: 'constructor') {},
        async bare() {},
        rest(...args: [MutatorContext, 'rest']) {},
        shorthand, typed, reference: imported, member: module.imported,
        wrapped: logged(async (ctx, p: 'wrapped') => {}),
        ...group, ...record, ...module, ...generic<'made'>(),
        ...(Math.random() > 0.5 && { sometimes(ctx: MutatorContext, p: 'sometimes') {} }),
        ...({ async contextual(ctx, p) {} } satisfies { contextual: Handler<'contextual'> }),
        replaced(ctx, p: 'new') {},
      });`,
      { 'shared/handlers.ts': `export const imported = (ctx: unknown, p: 'imported') => {};` },
    );
    expect(problems).toEqual([]);
    const own =
      `method computed constructor rest shorthand typed wrapped spread listed imported made
      sometimes contextual`.split(/\s+/);
    expect(takes).toEqual({
      ...Object.fromEntries(own.map((name) => [`note.${name}`, `'${name}'`])),
      'note.arrow': "optional 'arrow'",
      'note.with-dash': "'dash'",
      'note.bare': 'nothing',
      'note.reference': "'imported'",
      'note.member': "'imported'",
      'note.replaced': "'new'",
    });
  });

  test("give an override without an annotation the row's validator", async () => {
    const { takes, mutations, problems } =
      await note(`export const mutate = mutations(schema, permissions, {
        async insert(ctx, row) {},
        async upsert(ctx) {},
        async update(ctx, p: { id: string; append: string }) {},
        async delete(ctx, { id }) {},
        async archive(ctx, { id }) {},
      });`);
    expect(takes).toEqual({
      'note.insert': ROW,
      'note.upsert': ROW,
      'note.update': '{ id: string; append: string }',
      'note.delete': ROW,
      'note.archive': 'optional JSON',
    });
    expect([...mutations.values()].map(({ kind }) => kind).join(' ')).toBe(
      'override override override override custom',
    );
    expect(problems).toEqual(['models/note.ts:10 warning untyped-argument']);
  });

  test("are read from the type of the app's own wrapper", async () => {
    const { takes, problems } = await note(`
      function model<T extends Record<string, (ctx: any, p: any) => unknown>>(handlers: T) {
        return { ...handlers, ...mutations(schema, permissions) };
      }
      export const mutate = model({ pin(ctx, p: { id: string }) {} });`);
    expect(problems).toEqual([]);
    expect(Object.keys(takes).sort()).toEqual([...Object.keys(crud('note')), 'note.pin'].sort());
    expect(takes['note.pin']).toBe('{ id: string }');
  });

  test('that cannot be seen into are errors', async () => {
    const { problems } = await note(`declare const anything: any, open: Record<string, () => void>;
      const filled: Record<string, () => void> = {};
      filled['late'] = () => {};
      export const mutate = mutations(schema, permissions, {
        ...anything,
        ...open,
        ...filled,
        ...(anything ? { a(ctx: any, p: 1) {} } : { a(ctx: any, p: 2) {} }),
        ...(anything as {}),
        loose: anything,
        'a.b'() {},
        two(ctx, a: string, b: string) {},
      });`);
    expect(problems).toEqual([
      ...[9, 10, 11, 12, 13, 14].map((line) => `models/note.ts:${line} error opaque-value`),
      'models/note.ts:15 error unusable-name',
      'models/note.ts:16 error second-parameter',
    ]);
  });

  test('name the rules that guard them', async () => {
    const { mutations } = await note(
      `import * as rules from '../rules';
      const isMine = serverWhere('note', () => true);
      async function check(ctx: any, id: string) { await ctx.can(isMine, id); }
      export const mutate = mutations(schema, { insert: isMine, update: { before: permissions, after: rules.kept } }, {
        async insert(ctx, row) { await ctx.can(rules.kept, row); },
        async direct(ctx, id: string) { await ctx.can(permissions, id); },
        async taken({ can: may }, id: string) { await may(permissions, id); },
        async helped(ctx, id: string) { await check(ctx, id); },
        async unchecked(ctx) { console.log(permissions); },
        /** @public */
        async open(ctx) {},
      });`,
      { 'rules.ts': `${IMPORTS} export const kept = serverWhere(() => true);` },
    );
    const facts = [...mutations.values()].map(
      (it) => `${it.name}: ${it.denied ? 'denied' : it.public ? 'public' : it.rules.join(', ')}`,
    );
    expect(facts).toEqual([
      'insert: isMine, rules.kept',
      'upsert: isMine, permissions, rules.kept',
      'update: permissions, rules.kept',
      'delete: denied',
      'direct: permissions',
      'taken: permissions',
      'helped: isMine',
      'unchecked: ',
      'open: public',
    ]);
  });
});

test('handlers in the place of the rules are an error', async () => {
  const { problems } = await readData({
    'models/post.ts': `${IMPORTS}
      export const schema = table('post').columns({ id: string() }).primaryKey('id');
      export const mutate = mutations('post', {
        insert: () => true,
        upsert: () => true,
        async save(ctx) {},
      });`,
  });
  expect(problems).toEqual([
    'models/post.ts:6 error unknown-rule',
    'models/post.ts:7 error unknown-rule',
  ]);
});

test('a model that cannot be parsed is not blamed on the files that use its table', async () => {
  const { problems } = await readData({
    'models/post.ts': `${IMPORTS}
      export const schema = table('post').columns({ id: string() }).primaryKey('id';`,
    'models/draft.ts': `${IMPORTS} export const mutate = mutations('post', () => true);`,
    'queries/post.ts': `import type { Post } from '../generated/types';
      export const like = (post: Post) => 0;
      export const since = (date: Date) => 0;`,
  });
  expect(problems).toEqual([
    'models/post.ts:3 error syntax-error',
    'queries/post.ts:3 error not-json',
  ]);
});

describe('keys', () => {
  const model = (name: string) =>
    `${IMPORTS} export const schema = table('${name}').columns({ id: string() }).primaryKey('id');`;

  test('user.ts is userPublic only with that table', async () => {
    const renamed = await readData({ 'models/user.ts': model('userPublic') });
    expect(renamed.project.models).toMatchObject([{ key: 'userPublic', name: 'user' }]);
    const kept = await readData({ 'models/user.ts': model('user') });
    expect(kept.project.models).toMatchObject([{ key: 'user', name: 'user' }]);
  });

  test('user.ts collides with userPublic.ts', async () => {
    const { problems } = await readData({
      'models/user.ts': model('userPublic'),
      'models/userPublic.ts': 'export const mutate = {};',
    });
    expect(problems).toEqual(['models/userPublic.ts:1 error name-collision']);
  });
});
