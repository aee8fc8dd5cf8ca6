import { expect, test } from 'vitest';
import { plan } from '../../../src/generator/pipeline/generate.ts';
import { callJson } from '../../generator/policies/support.ts';
import { createApp } from '../../support/app.ts';

const ZERO = {
  'sync/tables.ts': `import { number, string, table } from '@rocicorp/zero';
export const owner = table('owner').from('people').columns({ id: string(), nick: string().from('nick_name').optional() }).primaryKey('id');
export const kite = table('kite').from('toys.kites').columns({ id: number(), by: string().from('owner_id') }).primaryKey('id');`,
  'sync/schema.ts': `import { createSchema, relationships } from '@rocicorp/zero';
import { kite, owner } from './tables';
export const zeroSchema = createSchema({
  tables: [owner, kite],
  relationships: [relationships(kite, ({ one }) => ({ owner: one({ sourceField: ['by'], destField: ['id'], destSchema: owner }) }))],
});`,
  'sync/policies.ts': `import { definePolicies, via } from 'zerogen/core';
export const policies = definePolicies({ owner: { read: (q, auth) => q.cmp('id', auth?.id) }, kite: { read: via('owner') } });`,
  'api/graphql.ts': `import { createSchema } from 'graphql-yoga';\nexport const schema = createSchema({});`,
};

const DRIZZLE = {
  'drizzle.config.ts': `export default { dialect: 'postgresql', schema: './db.ts' };`,
  'db.ts': `import { index, integer, pgSchema, pgTable, text } from 'drizzle-orm/pg-core';
export const people = pgTable('people', { id: text().primaryKey(), nickName: text('nick_name'), passwordHash: text() });
export const kites = pgSchema('toys').table('kites', { id: integer().primaryKey(), ownerId: text('owner_id').notNull().references(() => people.id) }, (t) => [index().on(t.ownerId)]);
export const log = pgTable('log', { line: text().primaryKey() });`,
};

const namesOf = (tables: { name: string; columns: { name: string }[] }[]) =>
  tables.map(({ name, columns }) => `${name}(${columns.map((it) => it.name)})`);

test.each([
  ['alone', ZERO],
  ['beside Drizzle', { ...ZERO, ...DRIZZLE }],
])('inspect, doctor and the publication go by a hand-written schema %s', async (_, files) => {
  const app = createApp({ files });
  const inspected = await callJson(app, 'inspect --strict');
  expect(inspected).toMatchObject({ ok: true, zeroSchema: 'sync/schema.ts' });
  expect(inspected.problems.includes('note publication-needed')).toBe('db.ts' in files);
  expect(inspected.policies.file).toBe('sync/policies.ts');
  expect(namesOf(inspected.tables)).toEqual(['kite(id,by)', 'owner(id,nick)']);
  expect(await callJson(app, 'doctor --strict')).toMatchObject({ ok: true });

  const generate = 'zerogen generate --publication publication.sql';
  expect((await app.call(generate)).exitCode).toBe(0);
  expect(app.read('publication.sql').match(/\('"\w+"\.".*\)/g)).toEqual([
    `('"public"."people"', ARRAY['id'], ARRAY['id', 'nick_name'])`,
    `('"toys"."kites"', ARRAY['id'], ARRAY['id', 'owner_id'])`,
  ]);
  expect((await app.call(`${generate} --check`)).exitCode).toBe(0);
  expect((await app.call('zerogen doctor --publication publication.sql')).exitCode).toBe(0);
});

test("Drizzle's facts are added under the hand-written names", async () => {
  const { root } = createApp({ files: { ...ZERO, ...DRIZZLE } });
  const { project, stored, files } = await plan({ root }, { readsZeroSchema: true });
  const [kite, owner] = project.tables;
  expect(project.schemaExport).toEqual({ file: 'sync/schema.ts', name: 'zeroSchema' });
  expect(kite).toMatchObject({
    place: { file: 'sync/tables.ts', line: 3 },
    columns: [{ sqlType: 'integer' }, { sqlType: 'text' }],
    indexes: [{ columns: [{ key: 'id' }] }, { columns: [{ key: 'by' }] }],
    relationships: [{ name: 'owner', hops: [{ sourceField: ['by'], destTable: 'owner' }] }],
  });
  expect(owner!.hiddenColumns).toMatchObject([{ key: 'passwordHash' }]);
  expect(project.hiddenTables).toMatchObject([{ key: 'log' }]);
  expect(stored.find(({ key }) => key === 'kite')).toMatchObject({
    drizzleKey: 'kites',
    links: [{ from: ['by'], target: 'owner', to: ['id'] }],
  });
  expect(files.size).toBe(0);
});

test('generate goes on writing the schema, and an app that imports that one goes by it', async () => {
  const app = createApp({ files: { ...ZERO, ...DRIZZLE } });
  await app.call('zerogen generate --zero-schema sync/schema.ts --publication publication.sql');
  expect([app.has('publication.sql'), app.has('zero-schema.gen.ts')]).toEqual([true, false]);

  const { stderr } = await app.call('zerogen generate --strict');
  expect(stderr).toContain('Nothing imports zero-schema.gen.ts');
  expect(app.read('zero-schema.gen.ts')).toContain('passwordHash');

  app.write({ 'client.ts': `import { schema } from './zero-schema.gen';` });
  expect((await callJson(app, 'inspect')).tables).toHaveLength(3);
});

test('of several schemas, only one with policies beside it is chosen unasked', async () => {
  const { 'sync/policies.ts': policies, ...rest } = ZERO;
  const old = ZERO['sync/schema.ts'].replace('./tables', '../sync/tables');
  const app = createApp({ files: { ...rest, 'old/schema.ts': old } });
  expect((await callJson(app, 'inspect')).diagnostics).toMatchObject([
    { severity: 'error', code: 'several-zero-schemas' },
  ]);
  const named = await callJson(app, 'inspect --zero-schema old/schema.ts');
  expect(named.zeroSchema).toBe('old/schema.ts');
  app.write({ 'sync/policies.ts': policies });
  expect((await callJson(app, 'inspect')).zeroSchema).toBe('sync/schema.ts');

  app.write({ ...DRIZZLE, 'zerogen.config.ts': 'export default { zeroSchema: false };' });
  expect((await callJson(app, 'inspect')).tables).toHaveLength(3);
});

test('a schema that does not load is never passed over in silence', async () => {
  const broken = {
    ...ZERO,
    'sync/tables.ts': ZERO['sync/tables.ts'].replace(".primaryKey('id')", ''),
  };
  const app = createApp({ files: broken });
  const alone = await app.call('zerogen inspect');
  expect(alone.exitCode).toBe(1);
  expect(alone.stderr).toMatch(/sync\/schema.ts:3 .* "owner" is missing a primary key/);
  expect((await app.call('zerogen inspect --zero-schema nowhere.ts')).stderr).toContain(
    'nowhere.ts  error  There is no such file.',
  );

  app.write({ ...DRIZZLE, 'zero-schema.gen.ts': '' });
  expect((await app.call('zerogen inspect')).stderr).toContain('The tables come from Drizzle');
});

test('generate says when a hand-written schema leaves it nothing to write', async () => {
  const { stderr, exitCode } = await createApp({ files: ZERO }).call('zerogen generate');
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining('nothing to generate')]);
});

test('the publication has the tables that no model uses', async () => {
  const app = createApp({
    files: {
      ...ZERO,
      'src/config.ts': `import type { zeroSchema } from '../sync/schema';
declare module 'zerogen/core' { interface Config { schema: typeof zeroSchema } }`,
      'src/data/models/kite.ts': `import { mutations } from 'zerogen/core';
export const mutate = mutations('kite');`,
    },
  });
  const { stderr } = await app.call('zerogen generate --publication publication.sql');
  expect(stderr).toBe('');
  expect(app.read('publication.sql')).toContain('"people"');
});

test("a schema that is made of the models' tables adds their relationships", async () => {
  const model = (name: string) => `import { string, table } from '@rocicorp/zero';
export const schema = table('${name}').columns({ id: string(), by: string() }).primaryKey('id');`;
  const app = createApp({
    files: {
      'src/data/models/owner.ts': model('owner'),
      'src/data/models/kite.ts': model('kite'),
      'src/data/schema.ts': ZERO['sync/schema.ts'].replace('./tables', './generated/tables'),
    },
  });
  expect((await app.call('zerogen generate --strict')).exitCode).toBe(0);
  expect((await app.call('zerogen inspect --mermaid')).stdout).toMatch(
    /"kite" .* "owner" : "owner"/,
  );
  expect((await callJson(app, 'doctor')).problems).toEqual(['note no-database']);
});
