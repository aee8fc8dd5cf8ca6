import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { followDev } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';
import { askStudio, connect, SCHEMA } from '../dev/support.ts';
import { run, writeApp } from './releases.ts';

/** `dev` leans on the insides of zero-cache and of drizzle-kit, which differ by release. */
export async function tryDev(installed: string) {
  const root = writeApp(installed, 'starter', {});
  fs.rmSync(`${root}/tsconfig.json`);
  await run('zerogen init', root);
  const args = ['../node_modules/zerogen/bin/zerogen.js', 'dev', '--json', '--port', '0'];
  const dev = followDev(
    spawn(process.execPath, args, { cwd: root, env: { PATH: process.env.PATH } }),
  );
  onTestFinished(async () => void (await dev.interrupt()));
  const { cacheURL, studioURL } = await dev.event('ready');
  const library = await import(
    pathToFileURL(createRequire(`${root}/`).resolve('@rocicorp/zero')).href
  );
  const save = async (file: string, from: string, to: string) => {
    fs.writeFileSync(
      `${root}/${file}`,
      fs.readFileSync(`${root}/${file}`, 'utf8').replace(from, to),
    );
    expect(await dev.event('updated', 'diagnostics')).toEqual({ type: 'updated' });
  };

  const bob = connect(cacheURL, 'bob', { library });
  expect(await bob.mutate('insert', { id: 'mine', ownerId: 'bob', title: 'Mine' })).toBe('success');
  await eventually(bob.ids).toEqual(['mine', 'picnic', 'plants']);
  const [reads] = await askStudio(studioURL, 'reads', { name: 'todo.all', users: [{ id: 'bob' }] });
  expect(reads.synced).toBe(5);
  expect(reads.read).toBeGreaterThanOrEqual(5);
  await save('src/data/policies.ts', 'read: isMineOrShared', 'read: isMine');
  await eventually(bob.ids).toEqual(['mine', 'plants']);
  await save(SCHEMA, 'title:', "note: text().notNull().default('none'), title:");
  const { rows } = connect(cacheURL, 'bob', { library, more: ['note'] });
  await eventually(rows).toMatchObject([{ note: 'none' }, { note: 'none' }]);
}
