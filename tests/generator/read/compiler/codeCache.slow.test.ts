import fs from 'node:fs';
import { expect, test } from 'vitest';
import { createApp } from '../../../support/app.ts';
import { schemaOnly } from '../../../support/projects.ts';

function appWithTempFolder() {
  const app = createApp({ files: { ...schemaOnly, 'tmp/.keep': '' } });
  const folder = app.path(`tmp/zerogen-bytecode-${process.getuid?.() ?? 'user'}`);
  const run = (flags = '') => app.run(`zerogen generate -q${flags}`, { TMPDIR: app.path('tmp') });
  return { app, folder, run };
}

const FINE = { stdout: '', stderr: '', exitCode: 0 };

test("the compiler's bytecode is kept, used, and replaced when it is damaged", async () => {
  const { folder, run } = appWithTempFolder();
  await run();
  const file = `${folder}/${fs.readdirSync(folder)[0]}`;
  const { ino } = fs.statSync(file);
  expect(await run(' --check')).toEqual(FINE);
  expect(fs.statSync(file).ino).toBe(ino);

  const damaged = fs.readFileSync(file).fill(7, 1000, 100_000);
  fs.writeFileSync(file, damaged);
  expect(await run(' --check')).toEqual(FINE);
  expect(fs.readFileSync(file).equals(damaged)).toBe(false);
});

test("the first run that reads a package's types adds its bytecode, and no later one does", async () => {
  const { app, folder, run } = appWithTempFolder();
  const files = () =>
    fs
      .readdirSync(folder)
      .sort()
      .map((name) => fs.statSync(`${folder}/${name}`));
  await run();
  app.write({
    'src/tags.ts': `import * as v from 'valibot';
      const schema = v.array(v.string());
      export type Tags = v.InferOutput<typeof schema>;`,
  });
  // Without --strict, such a type is imported and not read.
  expect(await run(' --strict')).toEqual(FINE);
  const [plain, full] = files();
  expect(full.size).toBeGreaterThan(plain.size);
  expect(await run(' --strict')).toEqual(FINE);
  expect(files().map(({ ino }) => ino)).toEqual([plain.ino, full.ino]);
});

test.skipIf(!process.getuid)('a folder that others can write to is not used', async () => {
  const { folder, run } = appWithTempFolder();
  fs.mkdirSync(folder);
  fs.chmodSync(folder, 0o777);
  expect(await run()).toEqual(FINE);
  expect(fs.readdirSync(folder)).toEqual([]);
});
