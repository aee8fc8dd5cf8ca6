import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { createApp, repository } from '../../support/app.ts';
import { planAlsoInDev } from '../../support/devTables.ts';

// The tests of tests/generator/read/drizzle make the same comparison for their own projects.

const fixtures = fs.readdirSync(path.join(repository, 'fixtures')).flatMap((name) => {
  const from = path.join(repository, 'fixtures', name);
  const fixture = JSON.parse(fs.readFileSync(path.join(from, 'fixture.json'), 'utf8'));
  const hasTables = !fixture.exitCode && !fixture.command.startsWith('on-zero');
  return hasTables ? [{ ...fixture, name, from }] : [];
});

test.for(fixtures)("$name has the same tables in dev's bundle", async (fixture) => {
  const { root } = createApp(fixture);
  const schema = / -s (\S+)/.exec(fixture.command)?.[1];
  const { project, diagnostics } = await planAlsoInDev({ root, schema, tool: 'drizzle-zero' });
  expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);
  expect(project.tables).not.toEqual([]);
});
