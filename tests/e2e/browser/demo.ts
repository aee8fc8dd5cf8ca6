import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { finished, repository } from '../../support/app.ts';

/** Runs what `npm run demo` runs, with a temporary folder of its own, and waits for its URL. */
export async function startDemo() {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-demo-'));
  // As root, Postgres runs as another user.
  fs.chmodSync(scratch, 0o755);
  const child = spawn(process.execPath, ['demo/start.ts'], {
    cwd: repository,
    env: { PATH: process.env.PATH, TMPDIR: scratch },
  });
  const ended = finished(child);

  let output = '';
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', (text) => {
      const found = /The tracker is at (\S+)\n/.exec((output += text));
      if (found) resolve(found[1]!);
    });
    ended.then(({ stderr }) => reject(new Error(`The demo did not start:\n${stderr}`)), reject);
  });

  return {
    url,
    output: () => output,
    /** The data folders of Postgres and zero-cache. Each goes once its server has ended. */
    serverFolders: () =>
      fs.readdirSync(scratch).filter((name) => /^zerogen-(?:postgres|zero-cache)-/.test(name)),
    interrupt() {
      child.kill('SIGINT');
      return ended;
    },
    remove: () => fs.rmSync(scratch, { recursive: true, force: true }),
  };
}
