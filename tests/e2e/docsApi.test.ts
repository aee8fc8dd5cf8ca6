import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { createApp, repository } from '../support/app.ts';
import { APART } from './api/apart.ts';
import { printReference } from './api/printReference.ts';
import { type Entry, readExports } from './api/readExports.ts';

let entries: Entry[];
beforeAll(() => void (entries = readExports(repository)));

const undescribed = (all: Entry[]) =>
  all
    .flatMap(({ exports }) => exports)
    .filter(({ forms, sameAs }) => !sameAs && !forms[0].description)
    .map(({ file, name }) => `${file}: ${name}`);

test('every export has a doc comment', () => {
  expect(undescribed(entries)).toEqual([]);
});

test('docs/api.md is what `npm run docs:api` writes', async () => {
  const page = fs.readFileSync(path.join(repository, 'docs/api.md'), 'utf8');
  expect(page, 'Run `npm run docs:api`').toBe(await printReference(entries));
});

test('the names that it lists apart are exported', () => {
  const exported = entries.flatMap(({ exports }) => exports.map(({ name }) => name));
  expect(APART.flatMap(({ names }) => names).filter((name) => !exported.includes(name))).toEqual(
    [],
  );
});

test('its values are those that the built entry points export', async () => {
  for (const { specifier, exports } of entries) {
    const listed = exports.filter(({ isValue }) => isValue).map(({ name }) => name);
    expect(listed.sort(), specifier).toEqual(Object.keys(await import(specifier)).sort());
  }
});

test('overloads, other names, inherited fields and a missing comment are all seen', async () => {
  const exports = { './vite': { types: './dist/generator/a.d.ts' } };
  const app = createApp({
    files: {
      'package.json': JSON.stringify({ name: 'zerogen', type: 'module', exports }),
      'src/generator/a.ts': `
        interface Hidden {\n/** How many. */ count?: number | undefined }
        /** All options.\n *\n * A remark for maintainers. */
        export interface All extends Hidden { name: string; old: string }
        /** Fewer. */
        export interface Few extends Omit<All, 'old'> { own(): void }
        /** By name. */
        export function find(name: string): void;
        /** By number. */
        export function find(at: number, { count }?: All): void;
        export function find() {}
        export { find as search };
        export type Bare = 1 | 2;`,
    },
  });
  const read = readExports(app.root);
  expect(undescribed(read)).toEqual(['src/generator/a.ts: Bare']);
  expect((await printReference(read)).split('(watch.md)**\n\n')[1]).toMatchInlineSnapshot(`
    "- \`find(name: string): void\`\\
      By name.
    - \`find(at: number, options?: All): void\`\\
      By number.
    - \`search\` is another name for \`find\`.

    ### \`All\`

    All options.

    - \`name: string\`
    - \`old: string\`
    - \`count?: number\` – How many.

    ### \`Few\`

    Fewer.

    - \`own(): void\`
    - As in [\`All\`](#all): \`name\`, \`count\`.

    ### Other types of \`zerogen/vite\`

    - \`Bare = 1 | 2\`
    "
  `);
});
