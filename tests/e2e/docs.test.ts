import fs from 'node:fs';
import path from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { App, repository } from '../support/app.ts';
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
  (page) => !RUN_ELSEWHERE.includes(page) && samplesOf(textOf(page)).length > 0,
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

test.for(pages)('the links of %s lead somewhere', (page) => {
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
