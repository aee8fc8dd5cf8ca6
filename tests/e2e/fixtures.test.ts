import fs from 'node:fs';
import path from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { App, repository } from '../support/app.ts';

const OUTPUT = ['**/generated/**', '**/*.gen.{ts,sql}'];
const { ZEROGEN_NO_SHORTCUTS } = process.env;
const STDERR = 'stderr.txt';

function read(folder: string, patterns: string[]) {
  const ignore = ['**/node_modules/**', '_node_modules/**'];
  const files = globSync(patterns, { cwd: folder, ignore, dot: true }).sort();
  return Object.fromEntries(
    files.map((file) => [file, fs.readFileSync(path.join(folder, file), 'utf8')]),
  );
}

function update(folder: string, old: object, made: Record<string, string>) {
  for (const file of Object.keys(old)) fs.rmSync(path.join(folder, file));
  for (const [file, text] of Object.entries(made)) {
    fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    fs.writeFileSync(path.join(folder, file), text);
  }
}

const names = fs.readdirSync(path.join(repository, 'fixtures'));

test.concurrent.for(names)('%s', async (name, { onTestFinished }) => {
  const folder = path.join(repository, 'fixtures', name);
  const fixture = JSON.parse(fs.readFileSync(path.join(folder, 'fixture.json'), 'utf8'));
  const committed = read(folder, [...OUTPUT, STDERR]);
  const app = new App({ ...fixture, from: folder });
  onTestFinished(() => app.remove());
  for (const file of Object.keys(committed)) fs.rmSync(app.path(file));

  const { stderr, exitCode } = await app.run(fixture.command, { ZEROGEN_NO_SHORTCUTS });
  const output = read(app.root, OUTPUT);
  const made = { ...output, ...(stderr && { [STDERR]: stderr }) };

  if (process.env.UPDATE_FIXTURES) update(folder, committed, made);
  else expect(made).toEqual(committed);
  expect(exitCode, stderr).toBe(fixture.exitCode ?? 0);

  const scripts = Object.keys(output).filter((file) => file.endsWith('.ts'));
  // The output is the same, and the usual run compiles it.
  if (ZEROGEN_NO_SHORTCUTS) return;
  if (exitCode === 0) {
    expect(scripts).not.toEqual([]);
    const { compilerOptions, alsoCompile = [] } = fixture;
    expect(await app.typecheck([...scripts, ...alsoCompile], { compilerOptions })).toBe('');
  } else {
    expect(output).toEqual({});
    expect(stderr).not.toMatch(/^\s+at /m);
  }
});
