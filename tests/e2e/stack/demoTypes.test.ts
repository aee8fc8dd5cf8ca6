import { spawn } from 'node:child_process';
import { expect, test } from 'vitest';
import { finished, repository } from '../../support/app.ts';

test('the demo type-checks', async () => {
  const tsc = ['node_modules/typescript/bin/tsc', '-p', 'demo'];
  const run = await finished(spawn(process.execPath, tsc, { cwd: repository }));
  expect(run).toEqual({ stdout: '', stderr: '', exitCode: 0 });
});
