import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import * as fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { typeCase } from '../../../src/generator/emit/schema/schemaNames.ts';
import { evaluate, OUTPUT, readApp } from '../../generator/read/drizzle/support.ts';
import { createApp, finished, repository } from '../../support/app.ts';
import { randomSchema } from './randomSchema.ts';

const peers = `${repository}/bench/peers/node_modules`;

/** An app with the real drizzle-zero installed. zerogen never loads a package of that name. */
function peerApp(from?: string) {
  const app = createApp({
    ...(from && { from }),
    without: ['drizzle-zero', 'drizzle-orm', '@rocicorp/zero'],
  });
  for (const name of ['drizzle-zero', 'drizzle-orm', '@rocicorp/zero'])
    app.link(name, `${peers}/${name}`);
  return app;
}

/** Without `uniqueKeys`, which only zerogen writes. */
function comparable({ tables, relationships }) {
  const omit = (key: string, value: unknown) => (key === 'uniqueKeys' ? undefined : value);
  return JSON.parse(JSON.stringify({ tables, relationships }, omit));
}

test('random schemas and configs give the same objects', async () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {});
  const app = peerApp();
  const hops = [0, 0, 0];

  const sources = await fc.sample(randomSchema, { seed: 20, numRuns: 100 });
  for (const [at, source] of sources.entries()) {
    const config = `config${at}.mjs`;
    app.write({ [config]: source });
    const { default: theirs } = await import(
      /* @vite-ignore */ pathToFileURL(app.path(config)).href
    );
    const { text, problems, project } = await readApp(app, { tool: 'drizzle-zero', config });
    expect(
      problems.filter((it) => !it.startsWith('warning unsupported-column')),
      source,
    ).toEqual([]);
    const { schema: ours } = await evaluate(app, text, `output${at}.ts`);
    expect(comparable(ours), source).toEqual(comparable(theirs));
    for (const it of project.tables.flatMap((table) => table.relationships)) hops[it.hops.length]++;
  }
  // The sample must be worth comparing.
  expect(hops[1]).toBeGreaterThan(200);
  expect(hops[2]).toBeGreaterThan(10);
});

test('row types are named alike', async () => {
  const { default: camelCase } = await import(/* @vite-ignore */ `${peers}/camelcase/index.js`);
  const name = fc.string({ unit: fc.constantFrom(...'abéABÉ12_$'), minLength: 1 });
  await fc.assert(
    fc.property(name, (text) => typeCase(text) === camelCase(text, { pascalCase: true })),
    { seed: 1, numRuns: 20_000 },
  );
});

const TRACKER_CONFIG = `import { drizzleZeroConfig } from 'drizzle-zero';
import * as schema from './src/db/schema';
export default drizzleZeroConfig(schema, { casing: 'snake_case' });`;

/** `differs` names the columns whose types are different on purpose: see docs/migrating.md. */
const FIXTURES = [
  { name: 'schema-relations', flags: '--enable-legacy-mutators', differs: [] },
  { name: 'schema-types', flags: '-s src/schema.ts --skip-builder', differs: ['users.flags'] },
  { name: 'tracker', flags: '-c peer.config.ts --enable-legacy-queries', differs: [] },
];

test.for(FIXTURES)(
  '$name gives the same objects, exports and types',
  async ({ name, flags, differs }) => {
    const app = peerApp(`${repository}/fixtures/${name}`);
    fs.rmSync(app.path(OUTPUT), { force: true });
    if (name === 'tracker') app.write({ 'peer.config.ts': TRACKER_CONFIG });
    const paths = { '~/*': ['./src/*'] };
    const compilerOptions = { strict: true, module: 'esnext', moduleResolution: 'bundler', paths };
    app.write({ 'tsconfig.json': JSON.stringify({ compilerOptions }) });

    const args = ['generate', ...flags.split(' ')];
    const cli = `${peers}/drizzle-zero/dist/cli/index.js`;
    const peer = await finished(
      spawn(process.execPath, [cli, ...args, '-o', 'theirs.ts'], { cwd: app.root }),
    );
    expect(peer.exitCode, peer.stderr).toBe(0);
    const run = await app.run(['drizzle-zero', ...args]);
    expect(run.exitCode, run.stderr).toBe(0);

    const [ourText, theirText] = [app.read(OUTPUT), app.read('theirs.ts')];
    const ours = await evaluate(app, ourText);
    const theirs = await evaluate(app, theirText, 'theirs.ts');
    expect({ ...ours.schema, ...comparable(ours.schema) }).toEqual(theirs.schema);
    const exportsOf = (text: string) => text.match(/^export \w+ \w+/gm)!;
    expect(exportsOf(ourText)).toEqual(expect.arrayContaining(exportsOf(theirText)));

    const checks = Object.entries(ours.schema.tables).flatMap(([table, { columns }]) =>
      Object.keys(columns).map((column) => {
        const [a, b] = ['Ours', 'Theirs'].map(
          (side) => `Row<${side}['tables']['${table}']>['${column}']`,
        );
        const same = !differs.includes(`${table}.${column}`);
        return `export const ${table}_${column}: Same<${a}, ${b}> = ${same};`;
      }),
    );
    app.write({
      // Both files declare Zero's default schema, which only one may.
      'theirs.ts': theirText.replace(/declare module[^]*/, ''),
      'same.ts': `import type { Row } from '@rocicorp/zero';
      import type { Schema as Theirs } from './theirs';
      import type { Schema as Ours } from './zero-schema.gen';
      type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & (A | B) ? false : true) : false;
      ${checks.join('\n')}`,
    });
    const lenient = { declaration: false, noUnusedLocals: false };
    expect(await app.typecheck(['same.ts'], { compilerOptions: lenient })).toBe('');
  },
);
