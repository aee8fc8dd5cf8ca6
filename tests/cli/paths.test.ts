import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { generate } from '../../src/generator/api.ts';
import { createApp, finished, repository } from '../support/app.ts';
import { notesApp, query, schemaOnly } from '../support/projects.ts';

const FOLDER = 'This is a folder, and a file is needed.';
const LOOP = 'loop  error  This path is a loop of symbolic links.';
const IN_THE_WAY = 'error  A folder is needed at or above this path, and a file is in its place.';

const folderAsOutput = { ...notesApp, 'src/data/generated/schema.ts/keep': '' };

test.for([
  ['generate', folderAsOutput, `src/data/generated/schema.ts  error  ${FOLDER}`],
  ['inspect', folderAsOutput, `src/data/generated/schema.ts  error  ${FOLDER}`],
  ['generate -c src', notesApp, 'src  error  There is no such config file.'],
  ['generate -k src', notesApp, 'src  error  There is no such drizzle-kit config.'],
  ['generate -t src', notesApp, 'src/tsconfig.json  error  There is no such tsconfig.'],
  ['generate loop', notesApp, LOOP],
  ['generate -t loop', notesApp, LOOP],
  ['generate -s loop', notesApp, LOOP],
  ['generate-queries loop', notesApp, LOOP],
  ['doctor loop', notesApp, LOOP],
  ['diff loop', notesApp, LOOP],
  [`generate ${'a'.repeat(300)}`, notesApp, 'This name is too long for the file system.'],
  ['init --yes', { ...schemaOnly, 'src/data': '' }, `src/data  ${IN_THE_WAY}`],
  ['add note', { ...schemaOnly, 'src/data/models': '' }, `src/data/models  ${IN_THE_WAY}`],
])('`zerogen %s` names the path that it cannot use', async ([command, files, expected]) => {
  const app = createApp({ files });
  fs.symlinkSync('loop', app.path('loop'));
  const { stderr, exitCode } = await app.call(`zerogen ${command}`);
  expect(stderr).toContain(expected);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(exitCode).toBe(1);
});

test
  .skipIf(process.platform !== 'linux')
  .for(['drizzle.config.ts', 'src/schema.ts', 'tsconfig.json', 'src/data/generated/types.ts'])(
  'an unreadable %s is named',
  async (file) => {
    const app = createApp({
      files: { ...notesApp, 'tsconfig.json': '{}', 'src/data/generated/types.ts': '' },
    });
    fs.chmodSync(app.path(file), 0);
    // Root reads any file, unless it gives that right up.
    const limits = process.getuid() === 0 ? ['--bounding-set=-dac_override,-dac_read_search'] : [];
    const command = [...limits, process.execPath, `${repository}/bin/zerogen.js`, 'generate'];
    const { stderr, exitCode } = await finished(spawn('setpriv', command, { cwd: app.root }));
    expect(stderr).toContain(`${file}  error  Access to this path is denied.`);
    expect(stderr).not.toContain(app.root);
    expect(exitCode).toBe(1);
  },
);

test.for(['generate', 'inspect', 'doctor', 'diff'])(
  '`zerogen %s --json` gives such a path as JSON',
  async (command) => {
    const app = createApp({ files: notesApp });
    fs.symlinkSync('loop', app.path('loop'));
    const { stdout, stderr, exitCode } = await app.call(`zerogen ${command} loop --json`);
    expect(JSON.parse(stdout)).toMatchObject({
      ok: false,
      diagnostics: [{ code: 'unusable-path', place: { file: 'loop' } }],
    });
    expect({ stderr, exitCode }).toEqual({ stderr: '', exitCode: 1 });
  },
);

test('`generate()` gives such a path as a diagnostic', async () => {
  const app = createApp({ files: folderAsOutput });
  expect(await generate({ root: app.root })).toMatchObject({
    ok: false,
    diagnostics: [{ code: 'unusable-path', place: { file: 'src/data/generated/schema.ts' } }],
  });
});

test('--tsconfig takes a folder, as `tsc -p` does', async () => {
  const compilerOptions = { module: 'nodenext', paths: { '@tags': ['../src/tags.ts'] } };
  const app = createApp({
    files: {
      ...notesApp,
      'config/tsconfig.json': JSON.stringify({ compilerOptions }),
      'src/data/queries/note.ts': query(`{ tags: import('@tags').Tags }`),
    },
  });
  expect(await app.call('zerogen generate -q -t config')).toMatchObject({
    stderr: '',
    exitCode: 0,
  });
  expect(app.read('src/data/generated/syncedQueries.ts')).toContain('tags: TagsSchema');
  expect(app.read('src/data/generated/models.ts')).toContain('note.js');
});
