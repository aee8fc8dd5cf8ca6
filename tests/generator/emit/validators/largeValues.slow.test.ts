import { spawn } from 'node:child_process';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { createApp, finished } from '../../../support/app.ts';

const TYPES = {
  record: 'Record<string, number>',
  json: '{ value: unknown }',
  inRecord: 'Record<string, string[]>',
  inUnion: '{ a: string[] } | { a: string[]; b?: 1 } | { c: 1 }',
  tuple: '[string, ...string[], boolean]',
  limited: '{ /** @maxLength 3 */ ids: string[] }',
  recursive: 'Chain',
  small: '{ id: string; pair: [1, 2] }',
};

const PROBE = `import { queries } from './src/data/generated/syncedQueries';
const wide = (value) => {
  const record = {};
  for (let at = 0; at < 500_000; at++) record['key' + at] = value;
  return record;
};
const long = () => new Array(5_000_000).fill(0);
const issues = (name, args) => {
  try {
    queries.big[name].fn({ args });
  } catch (error) {
    return error.result?.issues.length ?? error.message;
  }
};
console.log(JSON.stringify({
  validRecord: issues('record', wide(1)),
  record: issues('record', wide('a')),
  json: issues('json', { value: wide(1) }),
  inRecord: issues('inRecord', { a: long() }),
  inUnion: issues('inUnion', { a: long() }),
  tuple: issues('tuple', long()),
  limited: issues('limited', { ids: long() }),
  few: issues('inRecord', { a: [1, 2], b: [3] }),
}));`;

test('a large value is judged in a small heap, and a small one gets all its issues', async () => {
  const queries = Object.entries(TYPES).map(
    ([name, type]) => `export const ${name} = (_: ${type}) => { throw new Error('ran'); };`,
  );
  const app = createApp({
    files: { 'src/data/queries/big.ts': `type Chain = { next?: Chain };\n${queries.join('\n')}` },
  });
  expect(await app.call('on-zero generate')).toMatchObject({ exitCode: 0 });
  const wrapped = app.read('src/data/generated/syncedQueries.ts').match(/\w+(?=: \w+\(\s*stopE)/g);
  expect(wrapped).toEqual(Object.keys(TYPES).slice(0, -1).sort());

  const stdin = { contents: PROBE, resolveDir: app.root };
  const outfile = app.path('probe.mjs');
  buildSync({ stdin, outfile, bundle: true, format: 'esm', packages: 'external' });
  const run = await finished(spawn(process.execPath, ['--max-old-space-size=256', outfile]));
  expect(run.stderr).toBe('');
  expect(JSON.parse(run.stdout)).toEqual({
    validRecord: 'ran',
    record: 1,
    json: 'ran',
    inRecord: 1,
    inUnion: 1,
    tuple: 1,
    limited: 1,
    few: 3,
  });
});
