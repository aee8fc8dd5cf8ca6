import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { repository } from '../../support/app.ts';
import { startPostgres } from '../../support/postgres.ts';
import { samplesOf } from '../../support/samples.ts';
import { freePort } from '../../support/server.ts';
import { compile, pack, pathFor, sh, writeFiles } from '../../support/shell.ts';
import { startZeroCache } from '../../support/zeroCache.ts';

const page = fs.readFileSync(path.join(repository, 'docs/getting-started.md'), 'utf8');
const { devDependencies } = JSON.parse(fs.readFileSync(`${repository}/package.json`, 'utf8'));

const TSCONFIG = {
  compilerOptions: {
    module: 'preserve',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  },
};

// The page is followed block by block. Only versions, ports and the way to start zero-cache differ.
test('getting started leads from an empty folder to a passing test and a synced query', async () => {
  const work = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-start-')));
  onTestFinished(() => fs.rmSync(work, { recursive: true, force: true }));
  const root = path.join(work, 'app');
  fs.mkdirSync(root);
  const postgres = await startPostgres();
  onTestFinished(postgres.stop);
  const env = { DATABASE_URL: await postgres.createDatabase() };
  const tarball = await pack(work);
  const pinned = (word: string) => {
    const name = word.replace(/@\d+$/, '');
    if (name === 'zerogen') return tarball;
    return devDependencies[name] ? `${name}@${devDependencies[name]}` : word;
  };

  const text = page.replaceAll(/\b3000\b/g, String(await freePort()));
  let cacheURL = '';
  let printed = '';
  for (const [block, language, body] of text.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    if (language === 'ts') {
      const local = block.replace('http://127.0.0.1:4848', cacheURL);
      writeFiles(root, Object.fromEntries(samplesOf(local)));
    } else if (language === 'text') {
      expect(printed).toContain(body);
    } else if (body.includes('src/api.ts')) {
      const api = spawn(body, {
        cwd: root,
        env: { ...process.env, ...env, PATH: pathFor(root) },
        stdio: ['ignore', 'pipe', 'inherit'],
        shell: true,
        detached: true,
      });
      onTestFinished(() => void process.kill(-api.pid));
      await once(api.stdout, 'data');
    } else if (body.includes('zero-cache-dev')) {
      const settings = [...body.matchAll(/^export (\w+)=([^"\n]+)$/gm)].map((it) => it.slice(1));
      const cache = await startZeroCache({
        upstream: env.DATABASE_URL,
        env: Object.fromEntries(settings),
      });
      onTestFinished(cache.stop);
      cacheURL = cache.url;
    } else {
      const script = body.replace(/^npm install .*/gm, (line) => line.replace(/\S+/g, pinned));
      ({ stdout: printed } = await sh(`set -e\n${script}`, root, env));
    }
  }

  expect(printed).toContain('Buy milk');
  writeFiles(root, { 'tsconfig.json': JSON.stringify(TSCONFIG) });
  await compile(root);
});
