import fs from 'node:fs';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { generateIn, plan } from '../../../src/generator/pipeline/generate.ts';
import { Session } from '../../../src/generator/pipeline/session.ts';
import { createApp } from '../../support/app.ts';
import { BLOG, callJson, CORE, load, policiesOf } from './support.ts';

const FACTS = Symbol.for('zerogen.policies');
const GENERATED = 'src/data/generated';
const LAX = { compilerOptions: { noUnusedLocals: false } };
const ALL_READ = policiesOf('writer: { read: true }, post: { read: true }, reply: {}');

const KEYS = `import { foreignKey, pgTable, primaryKey, text } from 'drizzle-orm/pg-core';
  export const vault = pgTable('vault', { id: text().primaryKey() });
  export const shelf = pgTable(
    'shelf',
    { room: text(), slot: text(), code: text().unique() },
    (t) => [primaryKey({ columns: [t.room, t.slot] })],
  );
  export const box = pgTable(
    'box',
    {
      id: text().primaryKey(),
      outerId: text().references((): any => box.id),
      vaultId: text().references(() => vault.id),
      shelfCode: text().references(() => shelf.code),
      hiddenId: text().references((): any => box.id),
      room: text(),
      slot: text(),
      oldSlot: text(),
    },
    (t) => [
      foreignKey({ columns: [t.room, t.slot], foreignColumns: [shelf.room, shelf.slot] }),
      foreignKey({ columns: [t.room, t.oldSlot], foreignColumns: [shelf.room, shelf.slot] }),
    ],
  );`;

test.for(['0.x', '1.0'] as const)(
  'one file beside the schema adds every foreign key, and changes no type, on Drizzle %s',
  async (drizzle) => {
    const app = createApp({
      drizzle,
      files: {
        'schema.ts': KEYS,
        'zerogen.config.ts': `export default {
          schema: './schema.ts',
          output: 'zero/schema.gen.ts',
          exclude: ['vault', 'shelf.code', 'box.hiddenId', 'box.oldSlot'],
          rename: { tables: { shelf: 'rack' }, columns: { shelf: { slot: 'place' }, box: { outerId: 'inId' } } },
        };`,
        'zero/policies.ts': `export const policies = ['of another kind'];`,
      },
    });
    await callJson(app, 'generate');
    const plain = app.read('zero/schema.gen.ts');
    expect(plain).not.toContain('policies');

    app.write({ 'zero/policies.ts': policiesOf('box: { read: true }, rack: {}') });
    expect((await callJson(app, 'generate')).problems.join()).not.toMatch(/warning|error/);
    const { schema } = await load(app, `export * from './zero/schema.gen';`);
    expect(schema[FACTS]).toEqual({
      file: 'zero/policies.ts',
      foreignKeys: {
        box: [
          { columns: ['inId'], target: { table: 'box', columns: ['id'] } },
          { columns: ['vaultId'] },
          { columns: ['shelfCode'] },
          { columns: ['room', 'slot'], target: { table: 'rack', columns: ['room', 'place'] } },
          { columns: ['room'] },
        ],
      },
    });
    app.write({
      'use.ts': `import type { Config } from 'zerogen/core';
        import type { Schema } from './zero/schema.gen';
        export const has: Config['policies'] = true;
        export const symbols: [keyof Schema & symbol] extends [never] ? 'none' : 'some' = 'none';`,
    });
    expect(await app.typecheck(['use.ts'])).toBe('');

    fs.rmSync(app.path('zero/policies.ts'));
    await callJson(app, 'generate');
    expect(app.read('zero/schema.gen.ts')).toBe(plain);
  },
);

test('the bundles hold every option, and the client gets no server code', async () => {
  const app = createApp({
    files: {
      ...BLOG,
      'more.ts': `import { pgTable, text } from 'drizzle-orm/pg-core';
        export const key = pgTable('key', { keyId: text().primaryKey() });`,
      'zerogen.config.ts': `export default { schema: ['./schema.ts', './more.ts'], casing: 'snake_case', exclude: ['key'] };`,
      'src/data/policies.ts': ALL_READ,
      'src/data/models/post.ts': `import { mutations } from 'zerogen/core';
        export const mutate = mutations('post', {
          async update(ctx, row) { await ctx.tx.mutate.post.update({ id: row.id }); },
        });`,
      'src/data/queries/post.ts': `import { zql } from 'zerogen/core';
        export const byId = (id: string) => zql.post.where('id', id);`,
    },
  });
  expect((await callJson(app, 'generate')).exitCode).toBe(0);
  const names = ['client', 'server', 'testing'].map((it) => `${GENERATED}/${it}.ts`);
  const { clientOptions, serverOptions, testOptions } = await load(
    app,
    names.map((it) => `export * from './${it}';`).join('\n'),
  );
  const keys = (options: object) => Object.keys(options).sort().join(' ');
  expect(keys(clientOptions)).toBe('groupedQueries models policies schema');
  expect(keys(serverOptions)).toBe('models mutations policies queries schema');
  expect(testOptions).toMatchObject({ ...clientOptions, ...serverOptions, casing: 'snake_case' });
  expect(keys(testOptions.drizzle)).toBe('key ofReply post reply writer');
  expect(serverOptions.models[FACTS]).toEqual({ file: 'src/data/policies.ts' });
  expect(await app.typecheck(names, LAX)).toBe('');

  const { metafile } = await build({
    absWorkingDir: app.root,
    entryPoints: [names[0]],
    bundle: true,
    write: false,
    metafile: true,
    external: ['@rocicorp/zero'],
  });
  const inputs = Object.keys(metafile.inputs);
  expect(inputs).toContain('src/data/policies.ts');
  expect(inputs.join('\n')).toContain('runtime/core/');
  const ofServer = /runtime\/(server|testing)|synced\w+\.ts|valibot|drizzle|postgres|^schema/;
  expect(inputs.filter((it) => ofServer.test(it))).toEqual([]);

  fs.rmSync(app.path('src/data/policies.ts'));
  fs.rmSync(app.path('src/data/models'), { recursive: true });
  await callJson(app, 'generate');
  expect(names.map((it) => app.has(it))).toEqual([true, true, false]);
  expect(app.read(names[1])).not.toContain('policies');
});

test('testOptions finds the tables that a config picks one by one', async () => {
  const config = `import { post, reply, writer } from './schema';
    export default { schema: { post, reply, writer } };`;
  const files = { ...BLOG, 'zerogen.config.ts': config, 'src/data/policies.ts': ALL_READ };
  const { files: made } = await plan({ root: createApp({ files }).root });
  expect(made.get(`${GENERATED}/testing.ts`)).toContain("* as drizzle from '../../../schema';");
});

test('a warm session follows a policies file beside the schema as it comes and goes', async () => {
  const app = createApp({ files: BLOG });
  const session = new Session({ warm: true });
  onTestFinished(() => session.close());
  const hasFacts = async () => {
    await generateIn(session, { root: app.root });
    return app.read('zero-schema.gen.ts').includes('zerogen.policies');
  };
  expect([await hasFacts(), await hasFacts()]).toEqual([false, false]);
  app.write({ 'policies.ts': ALL_READ });
  expect(await hasFacts()).toBe(true);
  fs.rmSync(app.path('policies.ts'));
  expect(await hasFacts()).toBe(false);
});

test("a bundle gives way to the app's own file, folder or plugin", async () => {
  const app = createApp({
    files: {
      ...BLOG,
      'zerogen.config.ts': `export default {
        schema: './schema.ts',
        plugins: [{ name: 'mine', files: () => ({ 'testing.ts': 'export const byPlugin = 1;' }) }],
      };`,
      'src/data/policies.ts': ALL_READ,
      [`${GENERATED}/server.ts`]: 'export const mine = 1;\n',
      [`${GENERATED}/client/index.ts`]: 'export const mine = 1;\n',
    },
  });
  const { problems } = await callJson(app, 'generate --force');
  expect(problems).toEqual(Array(3).fill('note bundle-skipped'));
  expect(app.read(`${GENERATED}/server.ts`)).toBe('export const mine = 1;\n');
  expect(app.has(`${GENERATED}/client.ts`)).toBe(false);
  expect(app.read(`${GENERATED}/testing.ts`)).toContain('byPlugin');
});

test('with a hand-written schema, the models say that there are policies', async () => {
  const app = createApp({
    files: {
      'src/data/schema.ts': `import { createSchema } from '@rocicorp/zero';
        import { schema as note } from './models/Symbol';
export const schema = createSchema({ tables: [note] });`,
      'src/data/models/Symbol.ts': `${CORE} import { string, table } from '@rocicorp/zero';
        export const schema = table('note').columns({ id: string() }).primaryKey('id');
        export const mutate = mutations(schema);`,
      'src/data/policies.ts': policiesOf('note: { read: true }'),
    },
  });
  expect(await app.call('on-zero generate --quiet')).toMatchObject({ stderr: '', exitCode: 0 });
  const { testOptions } = await load(app, `export * from './${GENERATED}/testing';`);
  expect(testOptions.models[FACTS]).toEqual({ file: 'src/data/policies.ts' });
  expect(Object.keys(testOptions.schema.tables)).toEqual(['note']);
  expect(Object.keys(testOptions.mutations.Symbol)).toEqual([
    'insert',
    'upsert',
    'update',
    'delete',
  ]);
});

test('a table of a declared schema is named when it has no policy, though no model uses it', async () => {
  const app = createApp({ files: { ...BLOG, 'src/data/policies.ts': policiesOf('post: {}') } });
  await app.call(`drizzle-zero generate --output ${GENERATED}/schema.ts`);
  const { diagnostics } = await plan({ root: app.root, tool: 'on-zero' });
  expect(diagnostics).toMatchObject([{ message: expect.stringMatching(/^`reply` and `writer` /) }]);
});

test('what the policies deny by oversight, or hide from the reader, is named', async () => {
  const app = createApp({ files: BLOG });
  const warnings = async (text: string, file = 'src/data/policies.ts') => {
    fs.rmSync(app.path('src/data'), { recursive: true, force: true });
    app.write({ [file]: text });
    const { diagnostics } = await plan({ root: app.root });
    return diagnostics.map(({ code, message }) => `${code} ${message.match(/`[^`]+`/g) ?? ''}`);
  };

  expect(await warnings(policiesOf('posts: {}, reply: {}'))).toEqual([
    'no-policy `post`,`writer`',
    'unknown-policy `posts`',
  ]);
  const grants = `[
    true,
    { rule: true, columns: ['title'] },
    { rule: true, set: { writerId: (auth) => auth.id } },
    { rule: true, references: { writerId: true } },
    { rule: false },
  ]`;
  const shut = `writer: { read: false }, post: { read: true, insert: ${grants}, update: true },
    reply: { insert: true }`;
  expect(await warnings(policiesOf(shut))).toEqual(['shut-foreign-key `post.writerId`,`writer`']);

  const hidden = `...made(), post: made(), reply: { update: [made(), { rule: true, columns: made() }] }`;
  expect(
    (await warnings(policiesOf(hidden, 'declare const made: any;'))).map((it) => it.split(',')[0]),
  ).toEqual([
    'unreadable-policy `generate`',
    'unreadable-policy `post`',
    'unreadable-policy `reply.update`',
    'unreadable-policy `reply.update`',
  ]);

  expect(await warnings(`export const policies = { post: { read: true }, reply: {} };`)).toEqual([
    'plain-policies `policies`,`definePolicies`',
    'no-policy `writer`',
  ]);
  const split = `const some = definePolicies({ post: {}, reply: {} });`;
  expect(await warnings(policiesOf('...some, writer: {}', split))).toEqual([]);
  expect(await warnings(`export const policies = ['privacy', 'cookies'];`)).toEqual([]);
  expect((await warnings(`export const policies = JSON.parse('{}');`))[0]).toMatch(
    /^plain-policies/,
  );
  expect(await warnings(ALL_READ, 'src/data/rules/index.ts')).toEqual(['policies-skipped ']);
  expect((await warnings(`${CORE} export default definePolicies({});`))[0]).toMatch(
    /^policies-not-exported/,
  );
});

test('add writes a model and a query that rely on the policy', async () => {
  const app = createApp({ files: { ...BLOG, 'src/data/policies.ts': policiesOf('post: {}') } });
  const { stdout, exitCode } = await app.call('zerogen add post reply');
  expect(exitCode).toBe(0);
  expect(stdout).toContain('post: its policy in src/data/policies.ts says who');
  expect(app.read('src/data/policies.ts')).toMatch(/post: \{\},.*\breply: /s);
  expect(app.read('src/data/models/post.ts')).toContain("mutations('post');");
  expect(await app.typecheck([`${GENERATED}/server.ts`], LAX)).toBe('');
});
