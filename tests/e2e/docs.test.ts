import fs from 'node:fs';
import path from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { App, createApp, repository } from '../support/app.ts';
import { samplesOf } from '../support/samples.ts';

const pages = globSync(['README.md', 'docs/*.md'], { cwd: repository }).sort();
const textOf = (page: string) => fs.readFileSync(path.join(repository, page), 'utf8');

/** Their samples are whole apps of their own, which hosts/ and package/ install and run. */
const RUN_ELSEWHERE = [
  'docs/hosts.md',
  'docs/getting-started.md',
  'docs/native.md',
  'docs/recipes.md',
];

const EXCERPTS_OF_THE_WIKI = 'docs/permission-recipes.md';

const PACKAGES = [
  '@types/node',
  '@types/pg',
  'pg',
  'pg-boss',
  'postgres',
  'vite',
  'vitest',
  'zod',
  'ajv',
  'solid-js',
];
const EXPORT_PACKAGES = ['@sinclair/typebox', '@sinclair/typebox-codegen', '@electric-sql/pglite'];

const withSamples = pages.filter(
  (page) =>
    !['README.md', EXCERPTS_OF_THE_WIKI, ...RUN_ELSEWHERE].includes(page) &&
    samplesOf(textOf(page)).length > 0,
);

test.concurrent.for(withSamples)(
  'the samples of %s generate and compile',
  async (page, context) => {
    const samples = samplesOf(textOf(page));
    const files = Object.fromEntries(samples);
    expect(Object.keys(files)).toEqual(samples.map(([file]) => file));
    const from = path.join(repository, 'fixtures/tracker');
    const app = new App({ from, files, with: [...PACKAGES, ...EXPORT_PACKAGES] });
    context.onTestFinished(() => app.remove());

    const { stderr, exitCode } = await app.call('zerogen generate --quiet');
    expect({ stderr, exitCode }).toEqual({ stderr: '', exitCode: 0 });
    const compilerOptions = {
      types: ['node'],
      noUnusedLocals: false,
      exactOptionalPropertyTypes: false,
    };
    const roots = [...Object.keys(files), 'src/data/auth.ts', 'src/data/generated/schema.ts'];
    expect(await app.typecheck(roots, { compilerOptions })).toBe('');
  },
);

test('the samples of README.md are a whole app once `init` has run', async () => {
  const files = Object.fromEntries(samplesOf(textOf('README.md')));
  const manifest = JSON.stringify({ type: 'module', dependencies: { react: '*' } });
  const app = createApp({ files: { ...files, 'package.json': manifest } });

  expect((await app.call('zerogen init --yes --schema src/db/schema.ts')).exitCode).toBe(0);
  const checked = await app.call('zerogen generate --check --strict');
  expect(checked).toMatchObject({ stderr: '', exitCode: 0 });
  const { diagnostics } = JSON.parse((await app.call('zerogen inspect --json')).stdout);
  expect(diagnostics.filter(({ code }) => code !== 'missing-index')).toEqual([]);
  const roots = [...Object.keys(files), 'src/data/auth.ts', 'src/data/generated/schema.ts'];
  expect(await app.typecheck(roots)).toBe('');
});

test.for(samplesOf(textOf(EXCERPTS_OF_THE_WIKI)))(
  'recipe %# is an excerpt of the wiki, whose own tests run it',
  ([file, sample]) => {
    // The formatter lays out an excerpt by itself, and may end it otherwise.
    const bare = (code: string) => code.replace(/[\s,;]/g, '');
    const source = bare(textOf(`fixtures/wiki/${file}`));
    const excerpts = sample.replace(`// ${file}`, '').split('// ...');
    expect(excerpts.filter((excerpt) => !source.includes(bare(excerpt)))).toEqual([]);
  },
);

test('the index in README.md has every page', () => {
  const index = textOf('README.md').split('## Docs')[1];
  expect(pages.filter((page) => !index.includes(`](${page})`))).toEqual(['README.md']);
});

test('llms.txt has every page', () => {
  expect(pages.filter((page) => !textOf('llms.txt').includes(`](${page})`))).toEqual([]);
});

const OTHER_FILES = ['CHANGELOG.md', 'CONTRIBUTING.md', 'SECURITY.md', 'llms.txt'];

test.for([...pages, ...OTHER_FILES])('the links of %s lead somewhere', (page) => {
  const links = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)];
  const broken = links.filter(([, file, anchor]) => {
    const target = file ? path.join(path.dirname(page), file) : page;
    if (!fs.existsSync(path.join(repository, target))) return true;
    return anchor !== undefined && !anchorsOf(textOf(target)).includes(anchor);
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

function anchorsOf(text: string) {
  return [...text.matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}
