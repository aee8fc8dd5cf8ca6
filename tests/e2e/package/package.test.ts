import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { repository } from '../../support/app.ts';
import { compile, machinePath, pack, pathFor, sh, writeFiles } from '../../support/shell.ts';
import { blog, chat } from './apps.ts';

const work = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen é package ')));
afterAll(() => fs.rmSync(work, { recursive: true, force: true }));

function project(name: string, manifest: object, files: Record<string, string>) {
  const root = path.join(work, name);
  writeFiles(root, { ...files, 'package.json': JSON.stringify({ type: 'module', ...manifest }) });
  return root;
}

let tarball: string;
beforeAll(async () => {
  tarball = await pack(work);
});

test('publint and Are the Types Wrong pass', async () => {
  await sh(`publint run "${tarball}" --strict`, repository);
  await sh(`attw "${tarball}" --profile esm-only`, repository);
});

describe.for([
  ["the tarball, on the machine's own Node", () => `file:${tarball}`, machinePath],
  ['the tarball, on Node 24', () => `file:${tarball}`, pathFor(work)],
  ['a git URL', () => `git+${pathToFileURL(repository)}`, machinePath],
])('installed from %s', ([name, spec, PATH]) => {
  const folder = name.replace(/\W+/g, '-');
  const install = (root: string) => sh('npm install --prefer-offline', root, { PATH });

  test('as drizzle-zero, it generates in postinstall, with no React, valibot or TypeScript', async () => {
    const root = project(
      `${folder}-blog`,
      {
        scripts: { postinstall: 'drizzle-zero generate --format' },
        dependencies: {
          '@rocicorp/zero': '1.11.3',
          'drizzle-orm': '0.45.4',
          'drizzle-zero': spec(),
        },
      },
      blog,
    );
    await install(root);
    const output = fs.readFileSync(path.join(root, 'zero-schema.gen.ts'), 'utf8');
    expect(output).toContain('serverName: "writer_id"');
    expect(output).not.toContain('recoveryCode');
    expect(fs.existsSync(path.join(root, 'node_modules/react'))).toBe(false);
    await compile(root);
  });

  test('as on-zero, it generates with no Drizzle, and every entry point loads', async () => {
    const root = project(
      `${folder}-chat`,
      {
        scripts: { postinstall: 'on-zero generate' },
        dependencies: {
          '@rocicorp/zero': '1.11.3',
          '@types/react': '19',
          'on-zero': spec(),
          react: '19.3.1',
          valibot: '1.6.0',
        },
      },
      chat,
    );
    await install(root);
    expect(fs.existsSync(path.join(root, 'node_modules/drizzle-orm'))).toBe(false);
    await compile(root);
    await sh('npx on-zero generate --check', root, { PATH });
    const { stdout } = await sh('node entries.js', root, { PATH });
    expect(stdout).toBe('function '.repeat(8));
  });
});
