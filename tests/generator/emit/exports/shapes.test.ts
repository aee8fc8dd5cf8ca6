import { Ajv } from 'ajv';
import { afterAll, expect, test } from 'vitest';
import { emptyProject } from '../../../../src/model/project.ts';
import { App } from '../../../support/app.ts';
import { readConstants } from '../../read/types/support.ts';
import { CASES, DECLARATIONS } from './cases.ts';
import { checkers, evaluate, exportAll, LIBRARIES, projectOf, serverChecks } from './support.ts';

const constants = Object.entries(CASES).map(([name, it]) => `declare const $${name}: ${it.type};`);
const app = new App({
  files: { 'main.ts': [DECLARATIONS, ...constants, 'export {};'].join('\n') },
  with: LIBRARIES,
});
afterAll(() => app.remove());

const read = readConstants(app);
const project = projectOf(read);
const { files, diagnostics } = await exportAll(project);
const [checksOf, serverCheck] = [checkers(files), serverChecks(project)];

test.for(Object.keys(CASES))('%s', (name) => {
  const { accepts, rejects, leftOut = [] } = CASES[name];
  const checks = { valibot: serverCheck(`$${name}`), ...checksOf('query', 'q', `$${name}`) };
  for (const [library, check] of Object.entries(checks)) {
    expect(
      accepts.filter((it) => !check(it)),
      `${library} rejects`,
    ).toEqual([]);
    expect(
      rejects.filter((it) => check(it)),
      `${library} accepts`,
    ).toEqual([]);
  }
  const named = diagnostics.filter(({ message }) => message.includes(`\`query.q.$${name}\``));
  expect(named.map(({ message }) => message.split(' ')[1])).toEqual(leftOut);
  expect(['zod', 'typebox', 'json-schema'].filter((it) => !(it in checks))).toEqual(leftOut);
});

test('the files compile on TypeScript 5.9 and 7, also for an empty project', async () => {
  const empty = (await exportAll(emptyProject)).files;
  app.write({ ...files, 'empty/zod.ts': empty['zod.ts'], 'empty/typebox.ts': empty['typebox.ts'] });
  const scripts = ['zod.ts', 'typebox.ts', 'empty/zod.ts', 'empty/typebox.ts'];
  const compilerOptions = { module: 'nodenext', moduleResolution: 'nodenext' };
  expect(await app.typecheck(scripts)).toBe('');
  expect(await app.typecheck(scripts, { typescript: '5', compilerOptions })).toBe('');
});

test('zod takes a missing argument, keeps the keys of every union member, and names fields', () => {
  const { q } = evaluate(files['zod.ts']).querySchemas;
  expect(q.$optionalArgument.safeParse(undefined).success).toBe(true);
  expect(q.$noArgument.safeParse(undefined).success).toBe(true);
  expect(q.$string.safeParse(undefined).success).toBe(false);
  expect(q.$overlapping.parse({ a: 1, b: 2 })).toEqual({ a: 1, b: 2 });
  const paths = (schema, value) => schema.safeParse(value).error.issues.map((it) => it.path);
  expect(paths(q.$tagged, { kind: 'box', side: 'a' })).toEqual([['side']]);
  expect(paths(q.$templateKeys, { 'x-a': 2 })).toEqual([['x-a']]);
  expect(paths(q.$trailing, [1, 2])).toEqual([[1]]);
});

test('given to Ajv, a TypeBox schema either agrees or does not compile', () => {
  const { q } = evaluate(files['typebox.ts']).querySchemas;
  const ajv = new Ajv({ logger: false });
  const compiled = Object.entries(CASES).filter(([name, { accepts, rejects }]) => {
    let check;
    try {
      check = ajv.compile(q[`$${name}`]);
    } catch {
      return false;
    }
    const wrong = [...accepts.filter((it) => !check(it)), ...rejects.filter((it) => check(it))];
    expect(wrong, name).toEqual([]);
    return true;
  });
  expect(compiled.map(([name]) => name)).toEqual(
    expect.arrayContaining(['length', 'uuid', 'unicodePattern', 'json', 'pair', 'record']),
  );
});
