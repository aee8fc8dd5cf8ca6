import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { finished, repository } from '../support/app.ts';
import { blog, chat } from './apps.ts';

const work = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen é package ')));
afterAll(() => fs.rmSync(work, { recursive: true, force: true }));

const ownBins = path.join(repository, 'node_modules/.bin');
const machinePath = process.env.PATH.split(path.delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(path.delimiter);
const node24Path = [path.dirname(process.execPath), machinePath].join(path.delimiter);

async function sh(command: string, cwd: string, PATH = node24Path) {
  // Settings that `npm run` hands down would point the inner npm back at this checkout.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_(?:local_)?prefix)/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), PATH, NO_COLOR: '1' };
  const run = await finished(spawn(command, { cwd, env, shell: true }));
  expect(run.exitCode, `${command}\n${run.stdout}\n${run.stderr}`).toBe(0);
  return run.stdout;
}

function project(name: string, manifest: object, files: Record<string, string>) {
  const root = path.join(work, name);
  const all = { ...files, 'package.json': JSON.stringify({ type: 'module', ...manifest }) };
  for (const [file, text] of Object.entries(all)) {
    fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    fs.writeFileSync(path.join(root, file), text);
  }
  return root;
}

let tarball: string;
beforeAll(async () => {
  const packed = await sh(`npm pack --silent --pack-destination "${work}"`, repository);
  tarball = path.join(work, packed.trim().split('\n').at(-1));
});

test('publint and Are the Types Wrong pass', async () => {
  await sh(`"${ownBins}/publint" run "${tarball}" --strict`, repository);
  await sh(`"${ownBins}/attw" "${tarball}" --profile esm-only`, repository);
});

describe.for([
  ["the tarball, on the machine's own Node", () => `file:${tarball}`, machinePath],
  ['the tarball, on Node 24', () => `file:${tarball}`, node24Path],
  ['a git URL', () => `git+${pathToFileURL(repository)}`, machinePath],
])('installed from %s', ([name, spec, PATH]) => {
  const folder = name.replace(/\W+/g, '-');
  const install = (root: string) => sh('npm install --prefer-offline', root, PATH);
  const tsc = (root: string) => sh(`"${ownBins}/tsc" -p .`, root);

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
    await tsc(root);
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
    await tsc(root);
    await sh('npx on-zero generate --check', root, PATH);
    expect(await sh('node entries.js', root, PATH)).toBe('function '.repeat(8));
  });
});
