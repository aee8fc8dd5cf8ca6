import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { Bundler } from '../../../src/commands/dev/app/bundler.ts';
import { plan } from '../../../src/generator/pipeline/generate.ts';
import type { SchemaLoading } from '../../../src/model/project.ts';
import { createApp } from '../../support/app.ts';

const DEV = 'postgres://127.0.0.1:1/dev';

test("what drizzle-kit's config loads reaches the bundles, but never its database", async () => {
  const app = createApp({
    files: {
      '.env.local':
        'PREFIX=kit\nKEY=kit\nUNREAD=kit\nMAIN_DB=postgres://prod.invalid/db\nPGHOST=prod.invalid',
      'drizzle.config.ts': `process.loadEnvFile('.env.local');
        export default { dialect: 'postgresql', schema: './schema.ts' };`,
      'schema.ts': `import { pgTable, text } from 'drizzle-orm/pg-core';
        const { PREFIX, KEY, MAIN_DB, PGHOST } = process.env;
        export const t = pgTable(PREFIX, { id: text().primaryKey() });`,
    },
  });
  let loading: SchemaLoading | undefined;
  const { options } = await plan(
    { root: app.root },
    { onPlan: (it) => (loading = it.drizzle?.loading) },
  );
  const bundler = new Bundler(options, app.path('.zerogen'), new Set(), loading);
  const lines = ['console.log(JSON.stringify(process.env));'];
  const envOf = ({ file }: { file: string }) =>
    JSON.parse(
      String(execFileSync(process.execPath, [file], { env: { DATABASE_URL: DEV, KEY: 'app' } })),
    );

  const shared = { DATABASE_URL: DEV, MAIN_DB: DEV, PREFIX: 'kit' };
  const known = (env: object) => Object.entries(env).filter(([name]) => !/^(?:_|NODE_)/.test(name));
  const [forTables, forApp] = [
    await bundler.bundleSchema('a', lines),
    await bundler.bundle('b', lines),
  ];
  expect(Object.fromEntries(known(envOf(forTables)))).toEqual({ ...shared, KEY: 'kit' });
  expect(Object.fromEntries(known(envOf(forApp)))).toEqual({ ...shared, KEY: 'app' });
});

test('a missing import has its place, and is watched for', async () => {
  const app = createApp({ files: { 'seed.ts': `\nexport { rows } from './rows';` } });
  const inputs = new Set<string>();
  const options: any = { root: app.root, packageName: 'zerogen' };
  const bundling = new Bundler(options, app.path('.zerogen'), inputs).bundle('seed', [
    `export * from './seed.ts';`,
  ]);
  await expect(bundling).rejects.toMatchObject({
    diagnostics: [{ code: 'unresolved-import', place: { file: 'seed.ts', line: 2 } }],
  });
  expect(inputs).toContain(app.path('rows.ts'));
});
