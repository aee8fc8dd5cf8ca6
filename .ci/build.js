// Compiles src/ to dist/. Files are swapped in one by one, so that a running test or watcher never
// meets an empty or half-written one, and those without a source are removed.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

process.chdir(path.join(import.meta.dirname, '..'));
const staging = `.scratch/dist-${process.pid}`;
const tsc = ['node_modules/typescript/bin/tsc', '--outDir', staging];
process.exitCode = spawnSync(process.execPath, tsc, { stdio: 'inherit' }).status ?? 1;

const filesIn = (folder) =>
  fs.readdirSync(folder, { recursive: true }).filter((name) => /\.(?:js|ts)$/.test(name));
const built = filesIn(staging);
for (const name of built) {
  fs.mkdirSync(path.dirname(`dist/${name}`), { recursive: true });
  fs.renameSync(`${staging}/${name}`, `dist/${name}`);
}
for (const name of filesIn('dist')) {
  if (!built.includes(name)) fs.rmSync(`dist/${name}`, { force: true });
}
fs.rmSync(staging, { recursive: true });
