// The bodies that cost the most memory for their size, sent to a server with a 256 MB heap.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { database, useDatabase } from '../../runtime/support/harness.ts';

useDatabase();

const BYTES = 10 * 1024 * 1024 - 1000;

/** As many of these as fit, with commas between. */
function fill(item: string | ((index: number) => string), most = Infinity): string {
  const items = [];
  for (let bytes = 0; items.length < most;) {
    const next = typeof item === 'string' ? item : item(items.length);
    if ((bytes += next.length + 1) > BYTES) break;
    items.push(next);
  }
  return items.join(',');
}

const key = (index: number) => `"${index.toString(36)}"`;
const mutation = (name: string, argument: string, id = 1, clientID: string = randomUUID()) =>
  `{"type":"custom","id":${id},"clientID":"${clientID}","name":"${name}","timestamp":0,"args":[${argument}]}`;
const push = (mutations: string, more = '') =>
  `{"clientGroupID":"g","pushVersion":1,"requestID":"r","timestamp":0,${more}"mutations":[${mutations}]}`;
const query = (argument: string) => `{"id":"q","name":"note.all","args":[${argument}]}`;
const transform = (queries: string) => `["transform",[${queries}]]`;

const ARGUMENTS = {
  numbers: () => `[${fill('0')}]`,
  'boxed numbers': () => `[${fill('1.5,""')}]`,
  strings: () => `[${fill(key)}]`,
  'empty objects': () => `[${fill('{}')}]`,
  'as many objects as are taken': () => `[${fill('{}', 499_000)}]`,
  'as many lists as are taken': () => `[${fill('[1.5,"",0]', 499_000)}]`,
  'objects that all differ': () => `[${fill((index) => `{${key(index)}:0}`, 249_000)}]`,
  keys: () => `{${fill((index) => `${key(index)}:0`, 499_000)}}`,
  'sparse keys': () => `[${fill('{"1000":0}', 249_000)}]`,
  'small index keys': () => `[${fill('{"34":0}', 249_000)}]`,
  'many index keys': () => `[${fill('{"0":0,"1":0,"2":0,"3":0,"4":0,"142":0}', 71_000)}]`,
  depth: () => '['.repeat(BYTES / 2) + ']'.repeat(BYTES / 2),
};

const BODIES: [string, string, () => string, number][] = [
  ...Object.entries(ARGUMENTS).flatMap(([name, argument]): typeof BODIES => [
    [
      name,
      'mutate',
      () => push(mutation(`x.${/^str|num/.test(name) ? 'strings' : 'rows'}`, argument())),
      200,
    ],
    [name, 'query', () => transform(query(argument())), 200],
  ]),
  ['queries', 'query', () => transform(fill(query('0'))), 413],
  ['all queries that are taken', 'query', () => transform(fill(query(fill('{}', 300)), 1e4)), 200],
  ['invalid queries', 'query', () => transform(fill('0', 99_000)), 200],
  ['empty mutations', 'mutate', () => push(fill('{}')), 413],
  ['invalid mutations', 'mutate', () => push(fill('{"args":[]}', 99_000)), 200],
  ['numbers as mutations', 'mutate', () => push(fill('0', 999_000)), 200],
  [
    'keys beside the mutations',
    'mutate',
    () => push('', `${fill((n) => `${key(n)}:0`, 999_000)},`),
    200,
  ],
  ['repeats', 'mutate', () => push(fill(mutation('x.anything', '0', 1, 'c'), 99_000)), 200],
  ['a clean-up', 'mutate', () => push(mutation('_zero_cleanupResults', ARGUMENTS.keys())), 200],
];

let server;
afterAll(() => server?.child.kill());

async function start() {
  const script = path.join(import.meta.dirname, 'heapProcess.ts');
  const child = spawn(process.execPath, ['--max-old-space-size=256', script], {
    env: { DATABASE_URL: database.url },
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  return { child, port: Number(await once(child.stdout, 'data')) };
}

test.for(BODIES)('%s, sent to /%s', async ([, endpoint, body, status]) => {
  const current = (server ??= await start());
  const url = `http://127.0.0.1:${current.port}/${endpoint}?schema=zero_0&appID=zero`;
  const send = (text: string) => fetch(url, { method: 'POST', body: text });
  // A refusal may close the connection while the body is still being sent.
  const answer = await send(body()).then(
    async (response) => (await response.arrayBuffer(), response.status),
    () => 413,
  );
  const isAlive = await send('').then(Boolean, () => (server = undefined));
  expect({ answer, isAlive }).toEqual({ answer: status, isAlive: true });
});
