import { describe, expect, test } from 'vitest';
import { IMPORTS, readData } from './support.ts';

const CRUD = 'export const mutate = mutations(schema, () => true);';

describe('a hand-written table', () => {
  test('is read with its names, keys and types', async () => {
    const { project, takes, problems } = await readData({
      'models/member.ts': `${IMPORTS} export { member as schema } from '../tables';
        import { member as schema } from '../tables'; ${CRUD}`,
      'tables.ts': `import * as zero from '@rocicorp/zero';
        import { column, table as define, json, enumeration } from '@rocicorp/zero';
        type Role = 'owner' | 'guest';
        const stamps = { createdAt: zero.number().from('created_at') };
        const text = () => column.string();
        const base = define('member').from('app.members');
        export const member = base
          .columns({
            teamId: text().from('team_id'),
            userId: text(),
            role: enumeration<Role>(),
            'nick-name': text().optional().from('nick'),
            prefs: json<{ dark: boolean }>().optional(),
            extra: json(),
            ...stamps,
          })
          .primaryKey('teamId', 'userId')
          .unique('nick-name');`,
    });
    expect(problems).toEqual([]);
    expect(project.tables).toMatchObject([
      {
        key: 'member',
        serverSchema: 'app',
        serverName: 'members',
        source: 'model',
        primaryKey: ['teamId', 'userId'],
        uniqueKeys: [['nick-name']],
      },
    ]);
    expect(project.tables[0]!.columns.map((it) => `${it.serverName} ${it.type}`)).toEqual([
      'team_id string',
      'userId string',
      'role string',
      'nick string',
      'prefs json',
      'extra json',
      'created_at number',
    ]);
    const [key, loose] = [
      'teamId: string; userId: string',
      "'nick-name'?: string | null; prefs?: { dark: boolean } | null",
    ];
    const notNull = 'string | number | boolean | JSON[] | { [key: string]: JSON }';
    expect(takes).toEqual({
      'member.insert': `{ ${key}; role: Role; ${loose}; extra: ${notNull}; createdAt: number }`,
      'member.upsert': takes['member.insert'],
      'member.update': `{ ${key}; role?: Role; ${loose}; extra?: ${notNull}; createdAt?: number }`,
      'member.delete': `{ ${key} }`,
    });
  });

  test('from a generic helper is read from its type', async () => {
    const { takes, problems } = await readData({
      'models/tag.ts': `${IMPORTS}
        const choice = <T extends string>(...values: T[]) => enumeration<T>();
        function named<N extends string>(name: N) {
          return table(name).columns({ id: string(), color: choice('red', 'blue').optional() }).primaryKey('id');
        }
        export const schema = named('tag'); ${CRUD}`,
    });
    expect(problems).toEqual([]);
    expect(takes['tag.insert']).toBe("{ id: string; color?: 'blue' | 'red' | null }");
    expect(takes['tag.delete']).toBe('{ id: string }');
  });

  test('is exported once, by the model that it is written in', async () => {
    const { files, problems } = await readData({
      'models/a.ts': `import { notes } from '../generated/tables'; export const schema = notes;`,
      'models/b.ts': `export { schema } from './notes';`,
      'models/notes.ts': `${IMPORTS}
        export const schema: object = table('note').columns({ id: string() }).primaryKey('id');`,
    });
    expect(problems).toEqual([]);
    expect(files().get('src/data/generated/tables.ts')).toBe(
      "export { schema as notes } from '../models/notes';\n",
    );
  });

  test('that Zero would refuse is an error', async () => {
    const table = (name: string, end: string) =>
      `${IMPORTS}\nexport const schema = table('${name}').columns({ id: string() })${end};`;
    const { problems } = await readData({
      'models/a.ts': table('a', ''),
      'models/b.ts': table('b', ".primaryKey('key')"),
      'models/c.ts': table('c', ".primaryKey('id')"),
      'models/d.ts': table('c', ".primaryKey('id')"),
      'models/e.ts': 'export const schema = { parse() {} };',
      'models/f.ts': `${IMPORTS}\nexport const mutate = mutations('nowhere', () => true);`,
    });
    expect(problems).toEqual([
      'models/a.ts:3 error no-primary-key',
      'models/b.ts:3 error no-primary-key',
      'models/d.ts:3 error duplicate-table',
      'models/e.ts:1 error not-a-table',
      'models/f.ts:3 error unknown-table',
    ]);
  });
});

describe('a table that another tool generated', () => {
  const files = {
    'models/post.ts': `${IMPORTS} export const mutate = mutations('post', () => true);`,
    'queries/post.ts': `import type { Post } from '../generated/types';
      export const like = (p: Pick<Post, 'state'>) => 0;`,
  };

  test("types an argument through the default of Zero's Row", async () => {
    const { takes } = await readData({
      'queries/post.ts': `import type { Row } from '@rocicorp/zero';
        export const byState = (state: Row['post']['state']) => 0;`,
      'schema.ts': `${IMPORTS} import { createSchema } from '@rocicorp/zero';
        const post = table('post').columns({ id: string(), state: number<1>() }).primaryKey('id');
        const schema = createSchema({ tables: [post] });
        declare module '@rocicorp/zero' { interface DefaultTypes { schema: typeof schema } }`,
    });
    expect(takes).toEqual({ 'post.byState': '1' });
  });

  test("is found through Zero's DefaultTypes", async () => {
    const { takes, problems } = await readData(files, {
      files: {
        'tsconfig.json': '{ "include": ["src"] }',
        'zero-schema.gen.ts': `export const schema = { relationships: {}, tables: { post: {
            name: 'post', primaryKey: ['id'], columns: {
              id: { type: 'string', optional: false, customType: null as unknown as string },
              state: { type: 'string', optional: false, customType: null as unknown as 'a' | 'b', default: { value: 'a' } },
            } } } } as const;
          declare module '@rocicorp/zero' { interface DefaultTypes { schema: typeof schema } }`,
      },
    });
    expect(problems).toEqual([]);
    expect(takes['post.insert']).toBe("{ id: string; state?: 'a' | 'b' }");
    expect(takes['post.like']).toBe("{ state?: 'a' | 'b' }");
  });

  test('gives its row types to a model that has no CRUD', async () => {
    const { takes, problems } = await readData({
      'post/mutations.ts': `${IMPORTS} import type { Post } from '../generated/types';
        export const mutate = mutations({ add(ctx, post: Post) {} });`,
      'note/mutations.ts': `${IMPORTS} import type { NoteUpdate } from '../generated/types';
        export const permissions = serverWhere('memo', () => true);
        export const mutate = mutations({ edit(ctx, note: NoteUpdate) {} });`,
      'other/mutations.ts': 'export const mutate = {};',
      'schema.ts': `${IMPORTS} import { createSchema } from '@rocicorp/zero';
        const post = table('post').columns({ id: string() }).primaryKey('id');
        const memo = table('memo').columns({ id: number() }).primaryKey('id');
        const schema = createSchema({ tables: [post, memo] });
        declare module 'on-zero' { interface Config { schema: typeof schema } }`,
    });
    expect(problems).toEqual([]);
    expect(takes).toEqual({ 'post.add': '{ id: string }', 'note.edit': '{ id: number }' });
  });

  test('is found through Config, in a file that no model imports', async () => {
    const { takes, problems } = await readData(files, {
      files: {
        'src/zero/schema.ts': `${IMPORTS} import { createSchema } from '@rocicorp/zero';
          const post = table('post').columns({ id: string(), state: number() }).primaryKey('id');
          export const schema = createSchema({ tables: [post] });`,
        'src/zero/types.ts': `import type { schema } from './schema';
          declare module 'on-zero' { interface Config { schema: typeof schema } }`,
      },
    });
    expect(problems).toEqual([]);
    expect(takes['post.insert']).toBe('{ id: string; state: number }');
    expect(takes['post.like']).toBe('{ state: number }');
  });
});
