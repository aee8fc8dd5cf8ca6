import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { emitSchema } from '../../../../src/generator/emit/schema/schema.ts';
import { plan } from '../../../../src/generator/pipeline/generate.ts';
import { repository, createApp } from '../../../support/app.ts';
import { evaluate, PG, read, readApp, table } from '../../read/drizzle/support.ts';

test('the real Zero builds queries from the output, in server names', async () => {
  const app = createApp({ from: `${repository}/fixtures/schema-relations` });
  const { zql, builder, schema } = await evaluate(app, (await readApp(app)).text);
  const { ast } = zql.users.related('watchedOrders').related('billing');
  expect(ast.related.map((it) => it.correlation)).toEqual([
    { parentField: ['id'], childField: ['userId'] },
    { parentField: ['id'], childField: ['userId'] },
  ]);
  expect(schema.tables.billingUsers.serverName).toBe('billing.users');
  expect(builder).toBe(zql);
});

test('every combination of flags compiles', async () => {
  const { app } = await read({ 'schema.ts': PG + table('users') });
  const { project, options } = await plan({ root: app.root, schema: 'schema.ts' });
  const files = Array.from({ length: 8 }, (_, bits) => {
    const flags = { skipTypes: !!(bits & 1), skipBuilder: !!(bits & 2), skipDeclare: !!(bits & 4) };
    const text = emitSchema(project, { ...options, ...flags });
    expect(text.includes('export type User ')).toBe(!flags.skipTypes);
    expect(text.includes('export const zql ')).toBe(!flags.skipBuilder);
    expect(text.includes('interface DefaultTypes')).toBe(!flags.skipDeclare);
    return [`out${bits}.ts`, text];
  });
  app.write(Object.fromEntries(files));
  expect(await app.typecheck(files.map(([file]) => file))).toBe('');
});

test('any names and enum values compile, and come back as they were', async () => {
  const awkward =
    `schema Schema schemas row rows Row zql builder createBuilder usersTable users user
    User class string constructor toString __proto__ 1st a-b a.b é 表 _ $ records dates defaultTypes
    readonlyJSONValues zeroRows`.split(/\s+/);
  const name = fc.oneof(fc.constantFrom(...awkward), fc.string({ unit: 'grapheme', minLength: 1 }));
  const names = fc.uniqueArray(name, { minLength: 1, maxLength: 5 });
  const [more] = await fc.sample(fc.uniqueArray(name, { minLength: 30, maxLength: 30 }), {
    seed: 1,
  });
  const samples = await fc.sample(fc.tuple(names, names), { seed: 2, numRuns: 100 });
  const tables = [...new Set([...awkward, ...more])].map((key, at) => {
    const [columns, values] = samples[at];
    return { key, columns, values };
  });

  const json = JSON.stringify;
  const source = tables.map(({ key, columns, values }, at) => {
    const made = columns.map(
      (column, n) => `[${json(column)}]: pg.text('c${n}', { enum: ${json(values)} })`,
    );
    return `const t${at} = pg.pgTable('t${at}', {
        'the key': pg.text('id').primaryKey(), 'the data': pg.jsonb('data'), ${made.join(', ')}
      });
      export { t${at} as ${json(key)} };`;
  });
  const types = `empty: pg.jsonb().$type<{}>(), when: pg.jsonb().$type<{ at: Date }>()`;
  const {
    app,
    text,
    table: tableOf,
  } = await read({ 'schema.ts': PG + source.join('\n') + table('typed', types) });

  const { schema } = await evaluate(app, text);
  for (const { key, columns, values } of tables) {
    expect(Object.hasOwn(schema.tables, key), key).toBe(true);
    expect(Object.keys(schema.tables[key].columns).sort()).toEqual(
      [...columns, 'the data', 'the key'].sort(),
    );
    const { shape } = tableOf(key).columns.find((it) => it.key === columns[0])!;
    const members = shape.kind === 'union' ? shape.members : [shape];
    expect(members).toEqual(values.map((value) => ({ kind: 'literal', value })));
  }
  app.write({
    'client.ts': `import type { Typed } from './zero-schema.gen';
      export const row: Typed = { id: '', empty: {}, when: { at: new Date() } };`,
  });
  expect(await app.typecheck(['client.ts'])).toBe('');
});
