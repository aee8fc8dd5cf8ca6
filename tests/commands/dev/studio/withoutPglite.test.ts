import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished, test } from 'vitest';
import { createApp, repository } from '../../../support/app.ts';

test('without PGlite, the thread starts, and a search gives the command that installs it', async () => {
  // A copy, since the checkout's own node_modules has PGlite.
  const runner = fs.readFileSync(path.join(repository, 'dist/dev/studioRunner.js'));
  const app = createApp({
    with: ['pluralize', 'postgres'],
    files: { 'runner.js': runner, 'bundle.js': 'export const serverOptions = {};' },
  });
  const workerData = { bundle: app.path('bundle.js'), databaseURL: 'postgres://127.0.0.1/unused' };
  const worker = new Worker(app.path('runner.js'), { workerData, execArgv: [] });
  onTestFinished(async () => void (await worker.terminate()));
  worker.postMessage({ id: 1, job: 'search', input: { users: { visitor: null }, allow: [] } });
  const [{ text }] = await once(worker, 'message');
  expect(JSON.parse(text).error).toContain('npm install --save-dev @electric-sql/pglite');
});
