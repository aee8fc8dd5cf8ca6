import { createLogger, createServer } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { zerogen } from '../../../src/generator/vite/index.ts';
import { createApp, repository } from '../../support/app.ts';
import { launchBrowser } from '../../support/browser.ts';
import { notesApp } from '../../support/projects.ts';

const patiently = { timeout: 30_000, interval: 50 };

const model = (
  version: string,
  more = '',
) => `import { mutations, serverWhere } from 'zerogen/core';
import { greeting } from '../server/greeting';

export const permissions = serverWhere('note', (q, auth) => q.cmp('ownerId', auth?.id ?? ''));

export const mutate = mutations('note', permissions, {
  async greet() {
    document.title = greeting + ' ${version}';
  },
  ${more}
});
`;

const files = {
  ...notesApp,
  'src/data/models/note.ts': model('one'),
  'src/data/server/greeting.ts': "export const greeting = 'hello';",
  // Left to Vite, this import would carry every edit of the model up to a reload.
  'src/data/queries/note.ts': `import { zql } from 'zerogen/core';
    import { permissions } from '../models/note';
    export const all = () => zql.note.where(permissions);`,
  'index.html': '<div id="root"></div><script type="module" src="/src/main.ts"></script>',
  'src/main.ts': `import { createElement } from 'react';
    import { createRoot } from 'react-dom/client';
    import { createZeroClient } from 'zerogen/react';
    import * as groupedQueries from './data/generated/groupedQueries';
    import { models } from './data/generated/models';
    import { schema } from './data/generated/schema';

    const { ProvideZero, zero } = createZeroClient({ schema, models, groupedQueries });
    const button = createElement('button', { onClick: () => zero.mutate.note.greet() }, 'Greet');
    const props = { userID: 'a', authData: { id: 'a' }, kvStore: 'mem' };
    createRoot(document.getElementById('root')).render(createElement(ProvideZero, props, button));`,
};

test('Vite swaps edited mutations without a reload, and shows errors in its overlay', async () => {
  const app = createApp({ files, with: ['react-dom'] });
  const server = await createServer({
    root: app.root,
    configFile: false,
    customLogger: createLogger('silent'),
    plugins: [zerogen()],
    server: { host: '127.0.0.1', port: 0, fs: { allow: [app.root, repository] } },
  });
  onTestFinished(() => server.close());
  await server.listen();
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(server.resolvedUrls.local[0]);
  const greeting = () =>
    expect.poll(() => page.click('button').then(() => page.title()), patiently);
  await greeting().toBe('hello one');
  let loads = 0;
  page.on('load', () => loads++);

  app.write({ 'src/data/models/note.ts': model('two') });
  await greeting().toBe('hello two');
  app.write({ 'src/data/server/greeting.ts': "export const greeting = 'hi';" });
  await greeting().toBe('hi two');
  expect(loads).toBe(0);

  const overlay = page.locator('vite-error-overlay');
  app.write({ 'src/data/models/note.ts': model('two', 'async at(_ctx, _at: Date) {}') });
  await expect
    .poll(() => overlay.locator('.message-body').innerText(), patiently)
    .toContain('Date');
  app.write({ 'src/data/models/note.ts': model('three') });
  await overlay.waitFor({ state: 'detached' });
  await greeting().toBe('hi three');

  // A running Zero knows its mutators by name, so a new one takes a reload.
  loads = 0;
  app.write({ 'src/data/models/note.ts': model('four', 'async more() {}') });
  await expect.poll(() => loads, patiently).toBe(1);
  await greeting().toBe('hi four');
});
