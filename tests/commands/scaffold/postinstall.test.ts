import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { init } from '../../../src/commands/scaffold/init.ts';
import { type App, createApp } from '../../support/app.ts';
import { schemaOnly } from '../../support/projects.ts';

const byDefault = async (_: string, answer: boolean) => answer;

/** The script's exit code. The `zerogen` on its PATH fails with 7, to show that it was called. */
function postinstall(app: App) {
  app.write({ 'bin/zerogen': '#!/bin/sh\nexit 7\n' });
  fs.chmodSync(app.path('bin/zerogen'), 0o755);
  const PATH = [app.path('bin'), path.dirname(process.execPath)].join(path.delimiter);
  const { scripts } = JSON.parse(app.read('package.json'));
  return spawnSync(scripts.postinstall, { cwd: app.root, shell: true, env: { PATH } }).status;
}

test.skipIf(process.platform === 'win32').for([undefined, "app/it's $é `x`"])(
  'the postinstall for the folder %s generates, unless there are no sources',
  async (dir) => {
    const app = createApp({ files: schemaOnly });
    await init({ root: app.root, dir }, byDefault);
    expect(postinstall(app)).toBe(7);
    fs.renameSync(app.path('zerogen.config.ts'), app.path('away'));
    expect(postinstall(app)).toBe(7);
    fs.rmSync(app.path(dir ?? 'src/data'), { recursive: true });
    expect(postinstall(app)).toBe(0);
    fs.renameSync(app.path('away'), app.path('zerogen.config.ts'));
    expect(postinstall(app)).toBe(7);
  },
);

test.skipIf(process.platform === 'win32')(
  'it passes when a dev dependency is left out',
  async () => {
    const manifest = '{ "type": "module", "devDependencies": { "zerogen": "*" } }';
    const app = createApp({ files: { ...schemaOnly, 'package.json': manifest } });
    await init({ root: app.root }, byDefault);
    expect(postinstall(app)).toBe(7);
    fs.unlinkSync(app.path('node_modules/zerogen'));
    expect(postinstall(app)).toBe(0);
  },
);

test('init -k records the drizzle-kit config, so a run without the flag uses no other', async () => {
  const { 'drizzle.config.ts': kit, ...sources } = schemaOnly;
  const other = "export default { schema: './missing.ts' };";
  const app = createApp({ files: { ...sources, 'db/kit.ts': kit, 'drizzle.config.ts': other } });
  await app.call('zerogen init -y -k db/kit.ts');
  expect(app.read('zerogen.config.ts')).toContain("drizzleKitConfig: 'db/kit.ts',");
  expect((await app.call('zerogen generate --check')).exitCode).toBe(0);
  expect(app.read('src/data/generated/schema.ts')).toContain('owner_id');
  expect((await app.call('zerogen generate -k drizzle.config.ts')).stderr).toContain('missing.ts');
});
