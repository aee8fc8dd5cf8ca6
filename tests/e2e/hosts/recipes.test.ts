import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { repository } from '../../support/app.ts';
import { launchBrowser } from '../../support/browser.ts';
import { samplesOf } from '../../support/samples.ts';
import { type Server, startServer } from '../../support/server.ts';
import { compile, pathFor, QUIET, sh, writeFiles } from '../../support/shell.ts';
import { copyTracker, install } from './install.ts';
import { ada, mutators, queries, type Stack, startStack } from './stack.ts';

const page = fs.readFileSync(path.join(repository, 'docs/hosts.md'), 'utf8');
const sections = new Map(page.split(/^## /m).map((text) => [text.split('\n')[0], text]));
const eventually = { timeout: 120_000, interval: 100 };

type Host = Server & { folder: string };

let stack: Stack;
beforeAll(async () => void (stack = await startStack()));
afterAll(() => stack?.stop());

/** The tracker with the files of one section of the page, inside an install. */
function writeApp(root: string, section: string) {
  const folder = path.join(root, 'tracker');
  const samples = samplesOf(sections.get('The handlers') + sections.get(section));
  copyTracker(folder);
  fs.copyFileSync(path.join(root, 'package.json'), path.join(folder, 'package.json'));
  writeFiles(folder, {
    ...Object.fromEntries(samples),
    'tsconfig.samples.json': JSON.stringify({
      extends: './tsconfig.json',
      compilerOptions: {
        types: section === 'One' ? ['node', 'vite/client'] : ['node'],
        // The types of Wings are comments in its JavaScript.
        ...(section === 'Wings' && { allowJs: true, maxNodeModuleJsDepth: 10 }),
      },
      files: samples.map(([file]) => file),
    }),
  });
  const env = { ...QUIET, ...stack.env, PATH: pathFor(root) };
  return {
    run: (command: string) => sh(command, folder, env),
    async start(commandLine: string, ready: string): Promise<Host> {
      const [command, ...args] = commandLine.split(' ');
      const server = await startServer(
        { command, args, folder, stopSignal: 'SIGKILL' },
        { ready, env },
      );
      return { ...server, folder };
    },
  };
}

function post(endpoint: string, body: unknown, headers = {}) {
  return fetch(`${stack.origin}/api/zero/${endpoint}`, {
    method: 'POST',
    // Each host is gone before the next starts, and so are its connections.
    headers: { 'content-type': 'application/json', connection: 'close', ...headers },
    body: JSON.stringify(body),
  });
}

/** Starts a host, and puts it through what every host must do. */
function serving(start: () => Promise<Host>, compiler?: string) {
  let host: Host;
  beforeAll(async () => {
    await stack.sql(`UPDATE issues SET assignee_id = NULL, description = NULL;
      UPDATE projects SET name = initcap(id)`);
    host = await start();
  });
  afterAll(() => host?.stop());

  const connect = () => {
    const zero = stack.connectAsAda();
    onTestFinished(() => zero.close());
    return zero;
  };
  const assigneeOf = async (id: string) =>
    (await stack.sql(`SELECT assignee_id FROM issues WHERE id = '${id}'`))[0].assignee_id;

  test("a query syncs the user's rows and no others", { timeout: 120_000 }, async () => {
    const projects = await connect().run(queries.project.mine(), { type: 'complete' });
    expect(projects.map(({ id }) => id)).toEqual(['rocket']);
  });

  test('an allowed mutation commits and runs its task', { timeout: 120_000 }, async () => {
    const { server } = connect().mutate(mutators.issue.assign({ id: 'leak', assigneeId: 'ada' }));
    expect(await server).toMatchObject({ type: 'success' });
    expect(await assigneeOf('leak')).toBe('ada');
    await vi.waitFor(() => expect(host.log()).toContain('Notifying ada'), eventually);
  });

  test('a denied mutation says so and changes nothing', { timeout: 120_000 }, async () => {
    const { server } = connect().mutate(mutators.issue.assign({ id: 'weeds', assigneeId: 'ada' }));
    expect(await server).toMatchObject({
      type: 'error',
      error: { details: { code: 'permission_denied' } },
    });
    expect(await assigneeOf('weeds')).toBe(null);
  });

  test('an unknown token gets a 401', async () => {
    const response = await post('query', ['transform', []], { authorization: 'Bearer stale' });
    expect(response.status).toBe(401);
  });

  test('the code compiles', () => compile(host.folder, 'tsconfig.samples.json', compiler));

  return () => host;
}

/** Starts the host with the command that its section of the page gives. */
const asDocumented = (section: string, ready: string) => async () => {
  const app = writeApp(await install('servers'), section);
  await app.run('zerogen generate');
  return app.start(/^Run it with `(.*)`\.$/m.exec(sections.get(section))[1], ready);
};

describe('Node http', () => void serving(asDocumented('Node `http`', 'Listening')));

describe('Hono', () => void serving(asDocumented('Hono', 'Listening')));

describe('EreoJS', () => void serving(asDocumented('EreoJS', 'Server running')));

describe('Wings', () => {
  // TypeScript 7 cannot parse one of the comments that hold the types of Wings.
  const host = serving(asDocumented('Wings', 'Listening'), 'typescript-5');
  const asks = (id: string) => ['transform', [{ id: 'q', name: 'issue.byId', args: [{ id }] }]];

  test('its CORS, Armor, compression and logger all act on the answer', async () => {
    const response = await post('query', asks('leak'), {
      authorization: `Bearer ${ada.token}`,
      origin: 'https://tracker.example',
      'accept-encoding': 'gzip',
    });
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'access-control-allow-origin': 'https://tracker.example',
      'x-frame-options': 'DENY',
      'content-encoding': 'gzip',
    });
    expect(await response.text()).toContain('"table":"issues"');
    expect(host().log()).toContain('/api/zero/query');
    expect(host().log()).not.toContain(ada.token);
  });

  test('a body over the default limit of Armor passes', async () => {
    const response = await post('query', asks('x'.repeat(2_000_000)));
    expect(response.status).toBe(200);
    expect(await response.text()).toContain('"table":"issues"');
  });
});

describe.for(['serve', 'dev'])('One, in one %s', (mode) => {
  serving(async () => {
    // Nothing is generated beforehand: that is the Vite plugin's part.
    const app = writeApp(await install('one'), 'One');
    if (mode === 'serve') await app.run('one build');
    return app.start(`one ${mode} --host 127.0.0.1 --port ${stack.port}`, `:${stack.port}`);
  });

  test('the server renders the page inside the provider', async () => {
    expect(await (await fetch(stack.origin)).text()).toMatch(/<h1[^>]*>Projects<\/h1>/);
  });

  test('the browser hydrates it, syncs and mutates', async () => {
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const tab = await browser.newPage();
    const errors: string[] = [];
    tab.on('pageerror', (error) => errors.push(error.message));
    tab.on('console', (entry) => /hydrat/i.test(entry.text()) && errors.push(entry.text()));
    tab.setDefaultTimeout(eventually.timeout);
    await tab.addInitScript((text) => localStorage.setItem('session', text), JSON.stringify(ada));

    await tab.goto(stack.origin);
    await tab.getByRole('button', { name: 'Rocket' }).click();
    await vi.waitFor(async () => {
      const projects = await stack.sql('SELECT name FROM projects ORDER BY name');
      expect(projects).toEqual([{ name: 'Garden' }, { name: 'Rocket!' }]);
    }, eventually);
    expect(errors).toEqual([]);
  });
});
