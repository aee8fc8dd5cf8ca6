import { spawn } from 'node:child_process';
import { build, createLogger, createServer } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { onZeroPlugin, zerogen } from '../../../src/generator/vite/index.ts';
import { createApp, finished } from '../../support/app.ts';
import { notesApp, query } from '../../support/projects.ts';

const QUERY_FILE = 'src/data/queries/note.ts';
const patiently = { timeout: 30_000, interval: 20 };

const page = {
  'index.html': '<script type="module" src="/src/main.ts"></script>',
  'src/main.ts': `import { schema } from './data/generated/schema';\nconsole.log(schema.tables);`,
};

function configFor(root: string, plugin = zerogen()) {
  return {
    root,
    configFile: false,
    customLogger: createLogger('silent'),
    plugins: [plugin],
    optimizeDeps: { noDiscovery: true },
    server: { host: '127.0.0.1', port: 0 },
    build: { write: false, rolldownOptions: { external: ['@rocicorp/zero'] } },
  };
}

async function serve(root: string, plugin?) {
  const server = await createServer(configFor(root, plugin));
  onTestFinished(() => server.close());
  await server.listen();
  const messages = [];
  const socket = new WebSocket(server.resolvedUrls.local[0].replace('http', 'ws'), 'vite-hmr');
  socket.onmessage = ({ data }) => messages.push(JSON.parse(data));
  return { server, messages };
}

test('a build generates first', async () => {
  const app = createApp({ files: { ...notesApp, ...page } });
  const { output } = await build(configFor(app.root));
  expect(output[0].code).toContain('owner_id');
});

test('a build fails on an error, with its place and fix', async () => {
  const app = createApp({ files: { ...notesApp, ...page, [QUERY_FILE]: query('{ at: Date }') } });
  await expect(build(configFor(app.root))).rejects.toThrow(
    /queries\/note\.ts:3:\d+ {2}error.*Date/s,
  );
});

test("dev generates first, then follows edits, also outside Vite's root", async () => {
  const app = createApp({ files: { ...notesApp, 'web/index.html': '' } });
  await serve(app.path('web'), onZeroPlugin({ root: '..', dataDir: 'src/data' }));
  expect(app.has('src/data/generated/schema.ts')).toBe(true);

  const output = (name: string) =>
    expect.poll(() => app.read(`src/data/generated/${name}`), patiently);
  app.write({ 'src/tags.ts': "export type Tags = 'green'[];" });
  await output('schema.ts').toContain('green');
  app.write({ 'src/data/queries/more.ts': query('string') });
  await output('groupedQueries.ts').toContain('more');
});

test('dev shows errors in the overlay, also to a page opened later, and clears it', async () => {
  const app = createApp({ files: { ...notesApp, ...page, [QUERY_FILE]: query('{ at: Date }') } });
  const { messages } = await serve(app.root);
  const latest = expect.poll(() => messages.at(-1), patiently);
  await latest.toMatchObject({
    type: 'error',
    err: { plugin: 'zerogen', loc: { file: app.path(QUERY_FILE), line: 3 } },
  });

  app.write({ [QUERY_FILE]: query('{ at: number }') });
  await expect.poll(() => messages.at(-1), patiently).toMatchObject({ type: 'update' });
  expect(app.has('src/data/generated/syncedQueries.ts')).toBe(true);
});

test('disableGenerate writes nothing', async () => {
  const app = createApp({ files: notesApp });
  await serve(app.root, onZeroPlugin({ disableGenerate: true }));
  expect(app.has('src/data/generated')).toBe(false);
});

test('nothing keeps the process alive once the dev server is closed', async () => {
  const script = `import { createServer } from 'vite';
    import zerogen from 'zerogen/vite';
    const server = await createServer({ plugins: [zerogen()], server: { middlewareMode: true, ws: false } });
    await server.restart();
    await server.close();`;
  const app = createApp({ files: { ...notesApp, 'dev.js': script }, with: ['vite'] });
  const child = spawn(process.execPath, ['dev.js'], { cwd: app.root, timeout: 60_000 });
  expect(await finished(child)).toMatchObject({ stderr: '', exitCode: 0 });
  expect(child.killed).toBe(false);
});
