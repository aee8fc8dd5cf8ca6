import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { repository } from '../../support/app.ts';
import { type Postgres, runSql, startPostgres } from '../../support/postgres.ts';
import { samplesOf } from '../../support/samples.ts';
import { freePort } from '../../support/server.ts';
import { compile, pack, sh, writeFiles } from '../../support/shell.ts';
import { startZeroCache, type ZeroCache } from '../../support/zeroCache.ts';
import { notebooks, TYPE_CHECKS } from './nativeApp.ts';

const page = fs.readFileSync(path.join(repository, 'docs/native.md'), 'utf8');
const [steps, testing] = page.split(/^## Test the policies$/m);
const { devDependencies } = JSON.parse(fs.readFileSync(`${repository}/package.json`, 'utf8'));

const PACKAGES = [
  '@rocicorp/zero',
  'drizzle-kit',
  'drizzle-orm',
  'pg',
  'react',
  'zod',
  '@types/node',
  '@types/pg',
  '@types/react',
  '@hono/node-server@2.1.13',
  'hono@5.0.3',
  'tsx@4.21.0',
];

const SEED = `TRUNCATE notebooks, notes, activities;
  INSERT INTO notebooks VALUES ('diary', 'ada'), ('recipes', 'bob');
  INSERT INTO notes (id, notebook_id, author_id, body) VALUES
    ('monday', 'diary', 'ada', 'Rain'), ('tuesday', 'diary', 'ada', 'Sun'), ('soup', 'recipes', 'bob', 'Soup')`;

/** What the app did right by itself, and must go on doing. */
const UNCHANGED = {
  ownNotebooks: ['recipes'],
  ownNotes: ['soup'],
  reply: 'stored',
  editOwn: 'stored',
  tooLong: expect.stringContaining('<=20 characters'),
  signedOut: 'Sign in first.',
};

let work: string, root: string, tarball: string;
let postgres: Postgres, cache: ZeroCache;
let env: { DATABASE_URL: string; PORT: string };

const pinned = (name: string) => {
  if (name === 'zerogen') return tarball;
  return devDependencies[name] ? `${name}@${devDependencies[name]}` : name;
};

/** Writes a text's files and runs its commands, in their order. */
async function follow(text: string) {
  for (const [block, language, body] of text.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    if (language === 'ts') writeFiles(root, Object.fromEntries(samplesOf(block)));
    if (language !== 'sh') continue;
    const script = body.replace(/^npm install .*/gm, (line) => line.replace(/\S+/g, pinned));
    await sh(`set -e\n${script}`, root, { ...env, npm_config_prefer_offline: 'true' });
  }
}

/** Starts the API as it is now, and runs the app's client against it. */
async function visit() {
  await runSql(env.DATABASE_URL, SEED);
  const api = spawn(process.execPath, ['--import', 'tsx', 'src/main.ts'], { cwd: root, env });
  const ended = once(api, 'close');
  onTestFinished(async () => void (api.kill(), await ended));
  let log = '';
  api.stderr.on('data', (text) => (log += text));
  await Promise.race([once(api.stdout, 'data'), ended]);
  expect(api.exitCode, log).toBe(null);

  const { stdout } = await sh('tsx src/client.ts', root, { CACHE_URL: cache.url });
  const column = async (sql: string) => (await runSql(env.DATABASE_URL, sql)).map(({ it }) => it);
  return {
    ...JSON.parse(stdout.trim().split('\n').at(-1)),
    notes: await column(`SELECT concat_ws(' ', id, author_id, body) AS it FROM notes ORDER BY id`),
    activities: await column('SELECT id AS it FROM activities ORDER BY id'),
  };
}

beforeAll(async () => {
  work = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-native-')));
  root = path.join(work, 'app');
  [tarball, postgres] = await Promise.all([pack(work), startPostgres()]);
  env = { DATABASE_URL: await postgres.createDatabase(), PORT: String(await freePort()) };
  writeFiles(root, { ...notebooks, 'package.json': '{ "type": "module" }' });
  // So far, zerogen only generates the schema.
  await sh(`npm install --prefer-offline ${[...PACKAGES, 'zerogen'].map(pinned).join(' ')}`, root);
  await sh('drizzle-kit push && drizzle-zero generate --output src/zero/schema.ts', root, env);
  const api = `http://127.0.0.1:${env.PORT}/api`;
  cache = await startZeroCache({
    upstream: env.DATABASE_URL,
    queryURL: `${api}/query`,
    mutateURL: `${api}/mutate`,
  });
});

afterAll(async () => {
  await cache?.stop();
  await postgres?.stop();
  fs.rmSync(work, { recursive: true, force: true });
});

test("before the page's steps, Bob can read and write Ada's notes", async () => {
  expect(await visit()).toEqual({
    ...UNCHANGED,
    herNotes: ['monday', 'tuesday'],
    asVisitor: ['monday', 'tuesday'],
    inHerName: 'stored',
    intoHers: 'stored',
    replyToHers: 'stored',
    editHers: 'stored',
    removeHers: 'stored',
    notes: [
      'linked bob Hello',
      'monday ada Changed',
      'planted bob Hello',
      'reply bob Hello',
      'signed ada Hello',
      'soup bob Hot soup',
    ],
    activities: ['linked', 'planted', 'reply', 'signed'],
  });
});

describe('after them', () => {
  beforeAll(() => follow(steps));

  test('one file is new, and only the two endpoints have changed', () => {
    expect(samplesOf(steps).map(([file]) => [file, file in notebooks])).toEqual([
      ['src/zero/policies.ts', false],
      ['src/api/query.ts', true],
      ['src/api/mutate.ts', true],
    ]);
  });

  test('the same client is held to the policies', async () => {
    expect(await visit()).toEqual({
      ...UNCHANGED,
      herNotes: [],
      asVisitor: [],
      inHerName: 'stored',
      intoHers: 'Not allowed.',
      replyToHers: 'Not allowed.',
      editHers: 'Not allowed.',
      removeHers: 'Not allowed.',
      notes: [
        'monday ada Rain',
        'reply bob Hello',
        'signed bob Hello',
        'soup bob Hot soup',
        'tuesday ada Sun',
      ],
      activities: ['reply', 'signed'],
    });
  });

  test("the page's test passes", () => follow(testing));

  test.for(['typescript', 'typescript-5'])('the types hold under %s', async (compiler) => {
    writeFiles(root, { 'src/typeChecks.ts': TYPE_CHECKS });
    await compile(root, 'tsconfig.json', compiler);
  });

  test("zerogen's own command gives the schema the same foreign keys", async () => {
    const keys = () =>
      fs.readFileSync(`${root}/src/zero/schema.ts`, 'utf8').split('foreignKeys')[1];
    const before = keys();
    expect(before).toContain('replyToId');
    await sh('zerogen generate --output src/zero/schema.ts', root);
    expect(keys()).toBe(before);
  });
});
