import { expect, test } from 'vitest';
import { Bundler } from '../../../src/commands/dev/app/bundler.ts';
import { bundleServer } from '../../../src/commands/dev/app/bundleServer.ts';
import { findServer } from '../../../src/commands/dev/app/findServer.ts';
import type { Generation } from '../../../src/commands/dev/base/workspace.ts';
import { emptyProject } from '../../../src/model/project.ts';
import { createApp } from '../../support/app.ts';

const SCRIPT =
  "import { createZeroServer } from 'zerogen/server'; const it = createZeroServer({});";
const SERVER = `${SCRIPT}\nexport { it };`;
const ZERO =
  "import { defineMutator, defineMutators, defineQueries, defineQuery } from '@rocicorp/zero';";
const QUERIES = `${ZERO} export const queries = defineQueries({ kite: { all: defineQuery(f) } });`;
const MUTATORS = `${ZERO} export const mutators = defineMutators({ fly: defineMutator(f) });`;
const OVERRIDES = `${ZERO} import { mutators } from './mutators';`;

/** With `groups`, the app has a data folder with these files of one query each. */
function generationOf(files: Record<string, string>, groups?: string[]) {
  const { root } = createApp({ files });
  const queryGroups = (groups ?? []).map((name) => ({ name, queries: [{ name: 'all' }] }));
  return {
    options: { root, packageName: 'zerogen', dataDir: groups && 'data' },
    project: { ...emptyProject, queryGroups },
    files: groups ? ['data/generated/server.ts'] : [],
  } as unknown as Generation;
}

async function choice(files: Record<string, string>, groups?: string[], named?: string[]) {
  const found = await findServer(generationOf(files, groups), named, new Set());
  for (const { fix } of found.warnings) expect(fix).toContain('--server <file>');
  return [
    ...found.serverFiles,
    ...found.registries.map(({ place, exportName }) => `${place.file} ${exportName}`),
    ...found.warnings.map(({ code }) => code),
  ];
}

test.for<[string, Record<string, string>, string[] | undefined, string[]]>([
  ['nothing', {}, ['todo'], []],
  ["the data folder's", { 'data/server.ts': SERVER, 'q.ts': QUERIES }, [], ['data/server.ts']],
  ['a file of that name that makes none', { 'data/server.ts': '// createZeroServer' }, [], []],
  [
    'one beside it',
    { 'data/server.ts': SERVER, 'b.ts': SERVER },
    [],
    ['data/server.ts', 'which-server'],
  ],
  ['one elsewhere, in a generated app', { 'api.ts': SERVER }, ['todo'], ['which-server']],
  [
    'one elsewhere, in a native app',
    { 'api.ts': SERVER, 'a.test.ts': SERVER },
    undefined,
    ['api.ts'],
  ],
  [
    'one for each endpoint',
    { 'push.ts': SERVER, 'query.ts': SERVER },
    undefined,
    ['push.ts', 'query.ts'],
  ],
  ['one elsewhere, beside an empty data folder', { 'api.ts': SERVER }, [], ['which-server']],
  ['a script', { 'job.ts': SCRIPT }, undefined, ['which-server']],
  ['two others', { 'a.ts': SERVER, 'b.ts': SERVER }, undefined, ['which-server']],
  [
    'registries',
    { 'q.ts': QUERIES, 'm.ts': MUTATORS },
    undefined,
    ['q.ts queries', 'm.ts mutators'],
  ],
  [
    'overrides',
    {
      'mutators.ts': MUTATORS,
      's.ts': `${OVERRIDES} export default defineMutators(mutators, {});`,
    },
    undefined,
    ['s.ts default'],
  ],
  [
    'overrides that a function makes',
    {
      'mutators.ts': MUTATORS,
      's.ts': `${OVERRIDES} export const make = () => defineMutators(mutators, {});`,
    },
    undefined,
    ['which-registry'],
  ],
  ['two registries of a kind', { 'a.ts': QUERIES, 'b.ts': QUERIES }, undefined, ['which-registry']],
  ['a name that is also generated', { 'q.ts': QUERIES }, ['kite'], ['which-registry']],
])('what dev serves, given %s', async ([, files, groups, expected]) => {
  expect(await choice(files, groups)).toEqual(expected);
});

test('--server settles it, and must name a file', async () => {
  const files = { 'data/server.ts': SERVER, 'b.ts': SERVER };
  expect(await choice(files, [], ['./b.ts'])).toEqual(['b.ts']);
  await expect(choice(files, [], ['c.ts'])).rejects.toThrow('There is no such server file.');
});

test('a doubt that leaves nothing to serve ends the start, unless the app has its own API', async () => {
  const generation = generationOf({ 'a.ts': SERVER, 'b.ts': SERVER, 'q.ts': QUERIES });
  const { options } = generation;
  const request = { named: undefined, inputs: new Set<string>(), warnings: [] };
  const bundler = new Bundler(options, `${options.root}/.out`, request.inputs);
  const bundle = (isNeeded: boolean) =>
    bundleServer(generation, bundler, [], { ...request, isNeeded });
  await expect(bundle(true)).rejects.toThrow(/in a\.ts, b\.ts\. Name .* `--server <file>`/);
  expect(await bundle(false)).toBeUndefined();
  expect(request.warnings).toMatchObject([{ severity: 'warning', code: 'which-server' }]);
});
