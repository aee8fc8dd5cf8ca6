import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { compile, pack, pathFor, sh, writeFiles } from '../../support/shell.ts';
import { APP_PACKAGES, copyTracker, install, installs } from './install.ts';

const GENERATED = 'src/data/generated';

const generatedIn = (root: string) =>
  Object.fromEntries(
    fs
      .readdirSync(path.join(root, GENERATED))
      .map((file) => [file, fs.readFileSync(path.join(root, GENERATED, file), 'utf8')]),
  );

let tools: string;
beforeAll(async () => void (tools = await install('servers')));

describe('under Bun', () => {
  let app: string;
  // No Node on the PATH, so that nothing can fall back to it.
  const zerogen = (args: string) =>
    sh(`bun --bun zerogen ${args}`, app, { PATH: path.join(tools, 'node_modules/.bin') });

  beforeAll(() => copyTracker((app = path.join(tools, 'under-bun'))));

  test('generate writes what it writes under Node', async () => {
    await zerogen('generate');
    const underBun = generatedIn(app);
    expect(Object.keys(underBun)).toContain('syncedMutations.ts');
    fs.rmSync(path.join(app, GENERATED), { recursive: true });
    await sh('zerogen generate', app, { PATH: pathFor(tools) });
    expect(underBun).toEqual(generatedIn(app));
  });

  test('--format, --check and doctor run', async () => {
    await zerogen('generate --format');
    expect(generatedIn(app)['schema.ts']).toContain('from "@rocicorp/zero"');
    await zerogen('generate --check');
    expect(JSON.parse((await zerogen('doctor --json')).stdout)).toMatchObject({ ok: true });
  });

  test('a broken schema fails with its place', async () => {
    fs.appendFileSync(path.join(app, 'src/db/schema.ts'), "throw new Error('No such setting');\n");
    await expect(zerogen('generate')).rejects.toThrow(/src\/db\/schema\.ts:\d+.*No such setting/s);
  });
});

describe('in a strict pnpm workspace', () => {
  const workspace = path.join(installs, 'workspace');
  const app = path.join(workspace, 'apps/tracker');
  const pnpm = (args: string, cwd = app) => sh(`pnpm ${args}`, cwd, { PATH: pathFor(tools) });

  beforeAll(async () => {
    copyTracker(app);
    const schema = fs.readFileSync(path.join(app, 'src/db/schema.ts'), 'utf8');
    const config = fs.readFileSync(path.join(app, 'zerogen.config.ts'), 'utf8');
    fs.rmSync(path.join(app, 'src/db'), { recursive: true });
    // Only the schema's package has Drizzle.
    const { 'drizzle-orm': drizzle, '@rocicorp/zero': zero, valibot } = APP_PACKAGES;
    writeFiles(workspace, {
      'package.json': '{ "private": true }',
      'pnpm-workspace.yaml': JSON.stringify({
        packages: ['apps/*', 'packages/*'],
        hoist: false,
        publicHoistPattern: [],
        updateNotifier: false,
      }),
      'packages/db/schema.ts': schema,
      'packages/db/package.json': JSON.stringify({
        name: '@tracker/db',
        type: 'module',
        exports: './schema.ts',
        dependencies: { 'drizzle-orm': drizzle },
      }),
      'apps/tracker/zerogen.config.ts': config.replace('./src/db/schema', '@tracker/db'),
      'apps/tracker/package.json': JSON.stringify({
        name: 'tracker',
        type: 'module',
        dependencies: {
          '@rocicorp/zero': zero,
          '@tracker/db': 'workspace:*',
          valibot,
          zerogen: `file:${await pack(installs)}`,
        },
      }),
    });
    await pnpm('install --no-frozen-lockfile --prefer-offline --ignore-scripts', workspace);
  });

  test('the app sees only its own dependencies', () => {
    const visible = (root: string) =>
      fs
        .readdirSync(path.join(root, 'node_modules'))
        .filter((name) => !name.startsWith('.'))
        .sort();
    expect(visible(app)).toEqual(['@rocicorp', '@tracker', 'valibot', 'zerogen']);
    expect(visible(workspace)).toEqual([]);
    expect(fs.existsSync(path.join(workspace, 'node_modules/.pnpm/node_modules'))).toBe(false);
  });

  test("generate reads the other package's schema and types, and the output compiles", async () => {
    await pnpm('exec zerogen generate');
    expect(generatedIn(app)['schema.ts']).toContain("color: 'indigo' | 'teal' | 'amber' | 'rose'");
    await compile(app);
  });

  test('--format, --check and doctor run', async () => {
    await pnpm('exec zerogen generate --format');
    expect(generatedIn(app)['schema.ts']).toContain('from "@rocicorp/zero"');
    await compile(app);
    await pnpm('exec zerogen generate --check');
    const { stdout } = await pnpm('exec zerogen doctor --json');
    expect(JSON.parse(stdout)).toMatchObject({ ok: true });
  });
});
