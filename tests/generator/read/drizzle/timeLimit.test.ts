import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Sandbox } from '../../../../src/generator/read/drizzle/load/sandbox.ts';
import { finished, repository } from '../../../support/app.ts';

const scriptOf = (code: string) => ({
  code: `${code}; __zerogen.modules = [{}];`,
  entries: [import.meta.filename],
});

test.concurrent.for([
  ['loops', 'for (;;);'],
  ['waits, with a timer running', 'await new Promise(() => setInterval(() => {}, 5))'],
  ['blocks its thread', 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0)'],
])('code that %s for ever is stopped', async ([, code]) => {
  const sandbox = new Sandbox(repository, repository, 0.5);
  await expect(sandbox.run('loadSchema', scriptOf(code))).rejects.toThrow('within 0.5 seconds');
});

test
  .skipIf(process.platform === 'win32')
  .concurrent('time in which the machine does not run it is not counted', async () => {
    const sandbox = new URL(
      '../../../../src/generator/read/drizzle/load/sandbox.ts',
      import.meta.url,
    );
    const work = scriptOf(`console.log('started'); for (let n = 0; n < 2e8; n++);`);
    const program = `const { Sandbox } = await import(${JSON.stringify(sandbox)});
      await new Sandbox('.', '.', 3).run('loadSchema', ${JSON.stringify(work)});`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', program]);
    const run = finished(child);
    await once(child.stderr, 'data');
    child.kill('SIGSTOP');
    await sleep(3500);
    child.kill('SIGCONT');
    expect(await run).toMatchObject({ stderr: 'started\n', exitCode: 0 });
  });
