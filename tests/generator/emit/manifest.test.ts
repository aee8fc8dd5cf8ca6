import { spawnSync } from 'node:child_process';
import { format } from 'prettier';
import { expect, test } from 'vitest';
import { changesSince } from '../../../src/commands/diff/diff.ts';
import { readManifest } from '../../../src/commands/diff/readManifest.ts';
import { emitManifest } from '../../../src/generator/emit/manifest.ts';
import type { Shape } from '../../../src/model/shape.ts';
import { createApp } from '../../support/app.ts';
import {
  array,
  column,
  hidden,
  literal,
  model,
  object,
  project,
  queries,
} from '../../support/model.ts';
import { ref, required, string, table, union } from '../../support/model.ts';

const brand: Shape = {
  kind: 'written',
  wire: string,
  parts: [{ kind: 'import', name: 'Id', from: { file: 'src/id.ts' } }],
};
const status = { shape: union(literal('open'), literal('done')), nullable: true, optional: true };
const example = project({
  tables: [
    table('issue', [column('id', 'string', { shape: brand }), column('status', 'string', status)], {
      serverName: 'issues',
      hiddenColumns: [hidden('secret')],
      place: { file: 'src/schema.ts', line: 3 },
      relationships: [
        {
          name: 'self',
          hops: [
            { sourceField: ['id'], destTable: 'issue', destField: ['id'], cardinality: 'one' },
          ],
        },
      ],
    }),
  ],
  queryGroups: [
    queries(
      'issue',
      { name: 'search', argument: { shape: ref('Filter'), optional: true } },
      { name: 'all' },
    ),
  ],
  models: [
    model('issue', {
      name: 'close',
      argument: required(object({ 'why?': literal('a//b,]'), id: string })),
    }),
  ],
  types: [
    { name: 'Unused', origin: 'src/a.ts', shape: string },
    { name: 'Filter', origin: 'src/b.ts', shape: object({ any: array(ref('Filter')) }) },
  ],
});

// Apps have this committed, so it never changes. A later format gets a text of its own.
const VERSION_1 = `{
  "version": 1,
  "entries": [
    {"table":"issue","serverSchema":"public","serverName":"issues","primaryKey":["id"]},
    {"table":"issue","column":"id","serverName":"id","zeroType":"string","shape":{"kind":"string"}},
    {"table":"issue","column":"status","serverName":"status","zeroType":"string","shape":{"kind":"union","members":[{"kind":"literal","value":"done"},{"kind":"literal","value":"open"}]},"nullable":true,"optional":true},
    {"table":"issue","relation":"self","hops":[{"sourceField":["id"],"destTable":"issue","destField":["id"],"cardinality":"one"}]},
    {"query":"issue.all"},
    {"query":"issue.search","shape":{"kind":"ref","name":"Filter"},"optional":true},
    {"mutation":"issue.close","shape":{"kind":"object","properties":[]}},
    {"mutation":"issue.close","field":"id","shape":{"kind":"string"}},
    {"mutation":"issue.close","field":"why","shape":{"kind":"literal","value":"a//b,]"},"optional":true},
    {"type":"Filter","shape":{"kind":"object","properties":[]}},
    {"type":"Filter","field":"any","shape":{"kind":"array","element":{"kind":"ref","name":"Filter"}}}
  ]
}
`;

test('is sorted, one entry a line, without paths', () => {
  const postgres = `,
  "postgres": [
    {"table":"public.issues","column":"id","required":true},
    {"table":"public.issues","column":"status","nullable":true}
  ],
  "constraints": [
  ]`;
  expect(emitManifest(example)).toBe(VERSION_1.replace(/(?=\n}\n$)/, postgres));
});

test('reads the same in any layout and order, and with keys that it does not know', async () => {
  const { entries } = JSON.parse(VERSION_1);
  for (const text of [
    VERSION_1,
    await format(VERSION_1, { parser: 'json' }),
    `// A comment\n${await format(VERSION_1, { parser: 'jsonc', trailingComma: 'all' })}`,
    JSON.stringify({
      entries: entries.toReversed().map((it: object) => ({ ...it, later: 1 })),
      version: 1,
    }),
  ]) {
    expect(changesSince(text, example)).toEqual([]);
  }
  expect(changesSince(emitManifest(project({})), project({}))).toEqual([]);
});

test('two branches that each add a column to one table merge into what generation gives', () => {
  const manifest = (...columns: string[]) => {
    const argument = required(object(Object.fromEntries(columns.map((name) => [name, string]))));
    const models = [model('t', { name: 'insert', argument })];
    return emitManifest(project({ tables: [table('t', columns)], models }));
  };
  const { root } = createApp({
    files: {
      base: manifest('id', 'm'),
      ours: manifest('id', 'm', 'a'),
      theirs: manifest('id', 'm', 'z'),
    },
  });
  const merge = spawnSync('git', ['merge-file', '-p', 'ours', 'base', 'theirs'], { cwd: root });
  expect(merge.stdout.toString()).toBe(manifest('id', 'm', 'a', 'z'));
});

const withEntries = (...entries: unknown[]) => JSON.stringify({ version: 1, entries });

test.each([
  ['{ "version": 2, "other": 1 }', 'has format 2, and this zerogen reads formats up to 1'],
  [VERSION_1.replace('    {"query"', '<<<<<<< HEAD\n$&'), 'markers of a merge conflict'],
  [VERSION_1.slice(0, 200), 'it is not JSON'],
  ['', 'it is not JSON'],
  ['null', 'it has no version'],
  ['{ "version": 1 }', 'it has no entries'],
  [withEntries(null), 'it has the entry null'],
  [withEntries({ table: 't' }), 'it has the entry {"table":"t"}'],
  [withEntries({ query: 'q', shape: { kind: 'constructor' } }), 'it has the entry'],
  [withEntries({ query: 'q', shape: { kind: 'array' } }), 'it has the entry'],
  [withEntries({ query: 'q' }, { query: 'q' }), 'is there twice'],
  [withEntries({ query: 'q', field: 'a', shape: string }), 'belongs to nothing'],
  [withEntries({ query: 'q', shape: array(ref('Gone')) }), 'it lacks the type Gone'],
  [withEntries({ type: 'A', shape: union(string, ref('A')) }), 'A is defined as itself'],
])('bad manifest %# is refused', (text, reason) => {
  expect(() => readManifest(text)).toThrow(reason);
});
