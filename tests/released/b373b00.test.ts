import { expect, test } from 'vitest';
import { filesIn, generate, testRelease } from './release.ts';

const FROZEN = 'a62d3036b56d21e04dd9abeb7185135540d271c14664dd4b98e3ebbb3582a2a3';

const { appOf } = testRelease('b373b00', FROZEN, {
  tracker: 'zerogen generate',
  'single-file': 'zerogen generate',
  'drizzle-zero': 'drizzle-zero generate',
});

test('a stored checksum tells an untouched file from an edited one', async () => {
  const [untouched, edited] = [appOf('single-file'), appOf('single-file')];
  const output = 'out/zero.gen.ts';
  const config = untouched.read('zerogen.config.ts').replace("'boss'", "'chief'");
  untouched.write({ 'zerogen.config.ts': config });
  await generate(untouched, 'zerogen generate');
  expect(untouched.read(output)).toContain('chief');

  edited.write({ [output]: `${edited.read(output)}export const mine = 1;\n` });
  const { stdout } = await edited.call('zerogen generate --json');
  expect(JSON.parse(stdout).diagnostics).toContainEqual(
    expect.objectContaining({ code: 'output-edited' }),
  );
});

test('a file in the stored plugin-files.json goes when its plugin no longer makes it', async () => {
  const app = appOf('single-file');
  const config = app.read('zerogen.config.ts').replace('tables.txt', 'names.txt');
  app.write({ 'zerogen.config.ts': config });
  await generate(app, 'zerogen generate');
  expect(filesIn(app.path('out/generated'), '*.txt')).toEqual(['names.txt']);
});
