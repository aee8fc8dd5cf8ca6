import { execFileSync } from 'node:child_process';
import type { App } from './app.ts';

export function git(app: App, ...args: string[]) {
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  execFileSync('git', [...identity, ...args], {
    cwd: app.root,
    env: { PATH: process.env.PATH },
    stdio: 'pipe',
  });
}

export function commit(app: App) {
  git(app, 'add', '--all', '--', ':!node_modules');
  git(app, 'commit', '--allow-empty', '--message', 'Change');
}
