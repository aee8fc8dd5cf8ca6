import http from 'node:http';
import { afterAll, expect, test } from 'vitest';
import { startStudio } from '../../../../src/commands/dev/studio/startStudio.ts';
import { FIRST_PAGE, stateOf } from './support.ts';

const start = (port?: number) => startStudio({ root: '.', databaseURL: 'unused', port });
const studio = await start();
afterAll(() => studio.close());
const { origin, port, search, hostname } = new URL(studio.url);

const rowsJob = { table: 'a', calls: null, users: [] };

/** `fetch` cannot send a Host of its own. */
function send(path: string, headers = {}, body?: string) {
  return new Promise<{ status?: number; text: string; headers: any }>((resolve, reject) => {
    const method = body === undefined ? 'GET' : 'POST';
    http
      .request({ hostname, port, path, method, headers }, async (response) => {
        const text = (await response.toArray()).join('');
        resolve({ status: response.statusCode, text, headers: response.headers });
      })
      .on('error', reject)
      .end(body);
  });
}

test('it listens on loopback, with a new token for each start', async () => {
  const other = await start();
  await other.close();
  expect(other.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\da-f]{32}$/);
  expect(new URL(other.url).search).not.toBe(search);
});

test.for(['/', '/studio.js', '/studio.css', '/events', '/missing'])(
  '%s needs the token',
  async (path) => {
    for (const query of [
      '',
      '?token=',
      `?token=${'0'.repeat(32)}`,
      `${search}0`,
      '?token=%C3%A9',
    ]) {
      const { status, text } = await send(path + query);
      expect([status, text]).toEqual([403, expect.stringContaining('token')]);
    }
  },
);

test('a job needs the token too', async () => {
  expect((await send('/users', { origin }, '{}')).status).toBe(403);
  expect((await send(`/users${search}`, { origin }, '{}')).status).toBe(200);
});

test('only its own Host is answered', async () => {
  const statusAs = async (host: string) => (await send(`/${search}`, { host })).status;
  expect(await statusAs(`localhost:${port}`)).toBe(200);
  for (const host of [
    `app.test:${port}`,
    `localhost.app.test:${port}`,
    'localhost:1',
    'localhost',
  ]) {
    expect(await statusAs(host)).toBe(403);
  }
});

test('only its own Origin is answered, and a POST must name it', async () => {
  for (const other of ['http://app.test', 'null', 'http://127.0.0.1:1', `${origin}0`]) {
    expect((await send(`/${search}`, { origin: other })).status).toBe(403);
    expect((await send(`/users${search}`, { origin: other }, '{}')).status).toBe(403);
  }
  expect((await send(`/users${search}`, {}, '{}')).status).toBe(403);
});

test('the page may load nothing from elsewhere, and cannot be framed', async () => {
  const { headers } = await send(`/${search}`);
  const policy = headers['content-security-policy'];
  expect(policy).toContain("default-src 'none'; script-src 'self'");
  expect(policy).toContain("frame-ancestors 'none'");
  expect(policy).not.toMatch(/unsafe|http|\*/);
  expect(headers['referrer-policy']).toBe('same-origin');
});

test.for([
  ['users', 'not JSON', 'Send a JSON object'],
  ['users', '[]', 'Send a JSON object'],
  ['users', JSON.stringify({ text: 'x'.repeat(11e6) }), 'at most 10 MB'],
  ['mutate', '{ "name": "a.b", "user": null, "keep": "false" }', '`keep`'],
  ['mutate', '{ "name": "a.b", "user": "ann", "keep": false }', '`user`'],
  ['rows', JSON.stringify({ ...rowsJob, choice: { ...FIRST_PAGE, offset: '0;' } }), '`choice`'],
  [
    'rows',
    JSON.stringify({ ...rowsJob, choice: { ...FIRST_PAGE, sort: { column: 'a' } } }),
    '`choice`',
  ],
])('a bad %s job is told what is wrong (%#)', async ([job, body, message]) => {
  const { status, text } = await send(`/${job}${search}`, { origin }, body);
  expect([status, text]).toEqual([400, expect.stringContaining(message!)]);
});

test('before the first generation, a job says so', async () => {
  expect((await send(`/samples${search}`, { origin }, '{}')).text).toContain('not been generated');
});

test('a new page gets the last diagnostics and the newest 500 operations', async () => {
  const diagnostic = { severity: 'error', code: 'x', message: 'One\n\ntwo', fix: '' } as const;
  studio.setDiagnostics([{ ...diagnostic, code: 'old' }]);
  studio.setDiagnostics([diagnostic]);
  for (let at = 1; at <= 510; at++) {
    const name = `issue.q${at}`;
    studio.noteOperation({ kind: 'query', name, userID: null, durationMs: 1, outcome: 'ok' });
  }
  const { diagnostics, operations } = await stateOf(studio.url);
  expect(diagnostics).toEqual([diagnostic]);
  expect([operations.length, operations[0].name]).toEqual([500, 'issue.q11']);
});

test('a taken port is refused, and closing frees it although a page is open', async () => {
  await expect(start(Number(port))).rejects.toMatchObject({ code: 'EADDRINUSE' });
  const first = await start();
  const events = await fetch(first.url.replace('/?', '/events?'));
  await first.close();
  await events.text().catch(() => {});
  await (await start(Number(new URL(first.url).port))).close();
});
