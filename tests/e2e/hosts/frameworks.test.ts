import fs from 'node:fs';
import path from 'node:path';
import type { Browser } from 'playwright-core';
import {
  afterAll,
  beforeAll,
  describe,
  expect,
  onTestFailed,
  onTestFinished,
  test,
  vi,
} from 'vitest';
import { launchBrowser } from '../../support/browser.ts';
import type { Server } from '../../support/server.ts';
import { compile, pack, pathFor, sh, writeFiles } from '../../support/shell.ts';
import { APP_PACKAGES, installs, PACKAGES } from './install.ts';
import { commandsOf, workspaceFiles, writeNotes } from './notesApp.ts';
import { type NotesStack, startNotesStack } from './notesStack.ts';

const eventually = { timeout: 180_000, interval: 200 };

let stack: NotesStack;
let browser: Browser;
let host: Server;
beforeAll(async () => {
  stack = await startNotesStack();
  browser = await launchBrowser();
  await stack.sql(`INSERT INTO "user" (id, name, email) VALUES ('bob', 'Bob', 'bob@example.com');
    INSERT INTO notes VALUES ('bobs', 'bob', 'A secret of Bob')`);
});
afterAll(async () => {
  await browser?.close();
  await stack?.stop();
});

const post = (endpoint: string, body: unknown, headers = {}) =>
  fetch(`${stack.origin}/api/${endpoint}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', connection: 'close', ...headers },
    body: JSON.stringify(body),
  });

/** Signs a new user up, and opens the page in a browser that has only their cookie. */
async function openAsAda() {
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  onTestFailed(() => console.log(host.log().slice(-4000)));
  const email = `${crypto.randomUUID()}@example.com`;
  const signedUp = await context.request.post(`${stack.origin}/api/auth/sign-up/email`, {
    data: { name: 'Ada', email, password: 'only-for-tests' },
    timeout: eventually.timeout,
  });
  expect(signedUp.status()).toBe(200);
  const { user, token } = await signedUp.json();
  await stack.sql(`INSERT INTO notes VALUES ($1, $1, 'An old note')`, [user.id]);

  const tab = await context.newPage();
  const errors: string[] = [];
  const frames: string[] = [];
  tab.on('pageerror', (error) => errors.push(error.message));
  tab.on('console', (entry) => /hydrat/i.test(entry.text()) && errors.push(entry.text()));
  tab.on('websocket', (socket) => {
    if (!socket.url().includes('/sync/')) return;
    socket.on('framereceived', ({ payload }) => frames.push(String(payload)));
  });
  tab.setDefaultTimeout(eventually.timeout);
  const html = await (await tab.goto(stack.origin)).text();
  await tab.getByText('An old note').waitFor();
  return {
    tab,
    html,
    errors,
    frames,
    email,
    token,
    add: () => tab.getByRole('button', { name: 'Add one for Ada' }).click(),
    stored: async () =>
      (await stack.sql('SELECT body FROM notes WHERE "ownerId" = $1 ORDER BY 1', [user.id])).map(
        ({ body }) => body,
      ),
  };
}

/** Starts a host, and puts it through what every recipe must do. */
function serving(start: () => Promise<Server>) {
  beforeAll(async () => void (host = await start()));
  afterAll(() => host?.stop());

  test('the server renders the page, and the browser syncs and writes by its cookie', async () => {
    const { tab, html, errors, frames, email, token, add, stored } = await openAsAda();
    expect(html).toMatch(/<h1[^>]*>Notes<\/h1>/);
    await add();
    await expect.poll(stored, eventually).toEqual(['A new note', 'An old note']);
    expect(await tab.locator('main p').allTextContents()).toEqual(['A new note', 'An old note']);
    expect(errors).toEqual([]);

    const received = frames.join();
    expect(received).toContain('"Ada"');
    expect([email, token, 'Bob'].filter((secret) => received.includes(secret))).toEqual([]);
  });

  test('a visitor gets the page, and a 401 from the endpoints', async () => {
    expect(await (await fetch(stack.origin)).text()).toMatch(/<h1[^>]*>Notes<\/h1>/);
    const stale = { cookie: 'better-auth.session_token=stale' };
    expect((await post('zero/query', ['transform', []], stale)).status).toBe(401);
    expect((await post('zero/mutate', {})).status).toBe(401);
  });
}

function generatesWhileServing(folders: () => { data: string; db: string }) {
  test('a new query and a new column are served without a restart', async () => {
    const { tab } = await openAsAda();
    const edit = (file: string, from: string | RegExp, to: string) =>
      fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(from, to));
    const { data, db } = folders();
    edit(`${db}/src/db/schema.ts`, '  body:', '  mood: text(),\n  body:');
    edit(
      `${data}/src/data/queries/note.ts`,
      /$/,
      `export const calm = () => all().where('mood', 'calm');\n`,
    );
    await vi.waitFor(async () => {
      const response = await tab.request.post(`${stack.origin}/api/zero/query`, {
        data: ['transform', [{ id: 'q', name: 'note.calm', args: [] }]],
      });
      expect(await response.text()).toContain('{"type":"column","name":"mood"}');
    }, eventually);
  });
}

describe('Next.js', () => {
  let app: string;
  async function write() {
    app = writeNotes(stack.root, 'Next.js');
    await stack.run(`set -e\n${commandsOf('Next.js')[0]}`, app);
  }

  describe('built', () => {
    serving(async () => {
      await write();
      await stack.run('npm run build', app);
      return stack.start('npm start', app);
    });

    test('the code compiles', () => compile(app));

    test("of Better Auth's tables, Postgres publishes only the user's name and image", async () => {
      const published =
        await stack.sql(`SELECT tablename, attnames::text[] FROM pg_publication_tables
        WHERE pubname = 'zerogen' ORDER BY 1`);
      expect(published).toEqual([
        { tablename: 'notes', attnames: ['id', 'ownerId', 'body'] },
        { tablename: 'user', attnames: ['id', 'name', 'image'] },
      ]);
    });

    test('a write waits while sessions cannot be looked up, and is then stored', async () => {
      const { frames, add, stored } = await openAsAda();
      await stack.sql('ALTER TABLE session RENAME TO session_away');
      try {
        await add();
        await expect.poll(() => frames.join(), eventually).toContain('"status":503');
        expect(await stored()).toEqual(['An old note']);
      } finally {
        await stack.sql('ALTER TABLE session_away RENAME TO session');
      }
      await expect.poll(stored, eventually).toEqual(['A new note', 'An old note']);
    });

    test('a session that has ended can write no more', async () => {
      const { frames, token, add, stored } = await openAsAda();
      await stack.sql('DELETE FROM session WHERE token = $1', [token]);
      await add();
      await expect.poll(() => frames.join(), eventually).toContain('"status":401');
      expect(await stored()).toEqual(['An old note']);
    });
  });

  describe('in development', () => {
    serving(() => write().then(() => stack.start('npm run dev', app)));
    generatesWhileServing(() => ({ data: app, db: app }));
  });
});

describe('TanStack Start', () => {
  let app: string;
  const vite = (mode: string) =>
    stack.start(`vite ${mode} --host 127.0.0.1 --port ${stack.port}`, app);

  describe('built', () => {
    serving(async () => {
      await stack.run('vite build', (app = writeNotes(stack.root, 'TanStack Start')));
      return vite('preview');
    });
    test('the code compiles', () => compile(app));
  });

  describe('in development', () => {
    beforeAll(() => void (app = writeNotes(stack.root, 'TanStack Start')));
    serving(() => vite('dev'));
    generatesWhileServing(() => ({ data: app, db: app }));
  });
});

describe('a pnpm workspace', () => {
  const root = path.join(installs, 'notes-workspace');
  const [db, data, web] = ['packages/db', 'packages/data', 'apps/web'].map((it) => `${root}/${it}`);

  beforeAll(async () => {
    const zerogen = `file:${await pack(installs)}`;
    for (const folder of [db, data, web]) fs.rmSync(folder, { recursive: true, force: true });
    writeFiles(root, {
      ...workspaceFiles({ ...APP_PACKAGES, ...PACKAGES.frameworks, zerogen }),
      'package.json': '{ "private": true }',
      'pnpm-workspace.yaml': JSON.stringify({
        packages: ['apps/*', 'packages/*'],
        hoist: false,
        ignoreScripts: true,
        updateNotifier: false,
      }),
    });
    await sh('pnpm install --no-frozen-lockfile --prefer-offline', root, {
      PATH: pathFor(stack.root),
    });
  });

  describe('built', () => {
    serving(async () => {
      await stack.run('pnpm -r build', root);
      return stack.start('pnpm start', web);
    });
    test('the data package compiles by itself', () => compile(data));
  });

  describe('in development', () => {
    serving(() => stack.start('pnpm -r --parallel dev', root));
    generatesWhileServing(() => ({ data, db }));
  });
});
