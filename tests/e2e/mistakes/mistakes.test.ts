// Each mistake must fail a check, or change the access report. With ALL_CHECKS=1 every check runs
// on every mistake. Otherwise the first that notices is enough. Either way, a table is printed.
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { App, repository } from '../../support/app.ts';
import { EXPENSES, type Mistake, TRACKER, WIKI } from './mistakes.ts';

const runsAll = Boolean(process.env.ALL_CHECKS);

async function withApp<T>(fixture: string, edit: (app: App) => void, use: (checks) => Promise<T>) {
  const app = new App({
    from: path.join(repository, 'fixtures', fixture),
    with: ['@electric-sql/pglite'],
  });
  let kit;
  try {
    edit(app);
    const generated = await app.call('zerogen generate --quiet');
    expect(generated).toMatchObject({ stderr: '', exitCode: 0 });
    const { startApp } = await import(app.path('tests/app.ts'));
    const { openAccessOptions, escalationOptions } = await import(app.path('tests/accepted.ts'));
    const started = async () => (kit ??= await startApp());
    const { assertNoEscalations, assertNoOpenAccess } = await import('zerogen/testing');
    const failure = (check: Promise<unknown>) => check.then(() => '', String);
    return await use({
      async inspect() {
        const { stderr, exitCode } = await app.call('zerogen inspect --strict');
        return exitCode === 0 ? '' : stderr;
      },
      'open access': async () => failure(assertNoOpenAccess(await started(), openAccessOptions)),
      report: async () => (await started()).accessReport({ users: escalationOptions.users }),
      search: async () => failure(assertNoEscalations(await started(), escalationOptions)),
    });
  } finally {
    await kit?.close();
    app.remove();
  }
}

function plant(app: App, policies: string, { file = policies, edits }: Mistake) {
  for (const [from, to] of edits) {
    const parts = app.read(file).split(from);
    expect(parts, `${file} has ${from}`).toHaveLength(2);
    app.write({ [file]: parts.join(to) });
  }
}

describe.for([
  ['tracker', 'src/data/policies.ts', TRACKER],
  ['wiki', 'src/data/policies.ts', WIKI],
  ['native-expenses', 'src/zero/policies.ts', EXPENSES],
] as const)('%s', ([fixture, policies, mistakes]) => {
  const right = {};
  beforeAll(() =>
    withApp(
      fixture,
      () => {},
      async (checks) => {
        for (const name of Object.keys(checks)) right[name] = await checks[name]();
      },
    ),
  );

  test('passes every check without a mistake', () => {
    expect(right).toEqual({
      inspect: '',
      'open access': '',
      report: expect.any(String),
      search: '',
    });
  });

  test.for(mistakes)('$name', async (mistake) => {
    const noticed = [];
    await withApp(
      fixture,
      (app) => plant(app, policies, mistake),
      async (checks) => {
        for (const name of Object.keys(checks)) {
          if (noticed.length > 0 && !runsAll) break;
          if ((await checks[name]()) !== right[name]) noticed.push(name);
        }
      },
    );
    console.log(`| ${fixture} | ${mistake.kind} | ${mistake.name} | ${noticed} |`);
    expect(noticed).not.toEqual([]);
  });
});
