// Builds dist/. The runtime is compiled file by file, for bundlers to shake. The generator is
// bundled, since loading its modules one by one takes a tenth of a second.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';

process.chdir(path.join(import.meta.dirname, '..'));
const staging = `.scratch/dist-${process.pid}`;
const filesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => /\.(?:js|ts|css)$/.test(name))
    .map((name) => name.replaceAll('\\', '/'));

const tsc = ['node_modules/typescript/bin/tsc', '--outDir', staging];
process.exitCode = spawnSync(process.execPath, tsc, { stdio: 'inherit' }).status ?? 1;

// The generator finds package.json, templates/ and its worker by paths that hold from these folders.
const bundle = { bundle: true, packages: 'external', platform: 'node', format: 'esm' };
buildSync({
  ...bundle,
  entryPoints: {
    cli: 'src/cli/main.ts',
    api: 'src/generator/api.ts',
    vite: 'src/generator/vite/index.ts',
  },
  outdir: `${staging}/bundle`,
  target: 'node20.19',
  splitting: true,
});
buildSync({
  ...bundle,
  entryPoints: ['src/generator/read/drizzle/worker/main.ts'],
  outdir: `${staging}/worker`,
  target: 'node20.19',
});
// What `dev` starts as processes of their own.
const programs = filesIn('src/commands/dev').filter((name) => name.endsWith('.entry.ts'));
buildSync({
  ...bundle,
  entryPoints: programs.map((name) => ({
    in: `src/commands/dev/${name}`,
    out: path.posix.basename(name, '.entry.ts'),
  })),
  outdir: `${staging}/dev`,
  target: 'node20.19',
});
// The studio's page holds its own React, and so needs none from the app or the network.
buildSync({
  entryPoints: ['main.tsx', 'styles/main.css'].map((name) => ({
    in: `src/commands/dev/studio/page/${name}`,
    out: 'studio',
  })),
  outdir: `${staging}/dev`,
  bundle: true,
  format: 'esm',
  minify: true,
  // dagre keeps its licence beside its code.
  footer: {
    js: fs.readFileSync('node_modules/@dagrejs/dagre/dist/dagre.esm.js.LEGAL.txt', 'utf8'),
  },
});

// Only the bundles ship, and what the entry points lead to. The set grows as it is read.
const staged = filesIn(staging);
const entries = Object.values(JSON.parse(fs.readFileSync('package.json', 'utf8')).exports)
  .filter((entry) => entry.types)
  .flatMap((entry) => Object.values(entry).map((file) => path.posix.relative('dist', file)));
const shipped = new Set([
  ...entries,
  ...staged.filter((name) => /^(?:bundle|worker|dev)\//.test(name)),
]);
for (const name of shipped) {
  const text = fs.readFileSync(`${staging}/${name}`, 'utf8');
  for (const [, target] of text.matchAll(/\b(?:from |import[ (])['"](\.[^'"]*)\.[jt]s['"]/g)) {
    const file = path.posix.join(name, '..', target + (name.endsWith('.js') ? '.js' : '.d.ts'));
    if (staged.includes(file)) shipped.add(file);
  }
}

// Files are swapped in one by one, so that a running test or watcher never meets half of one.
for (const name of shipped) {
  fs.mkdirSync(path.dirname(`dist/${name}`), { recursive: true });
  fs.renameSync(`${staging}/${name}`, `dist/${name}`);
}
for (const name of filesIn('dist')) {
  if (!shipped.has(name)) fs.rmSync(`dist/${name}`, { force: true });
}
fs.rmSync(staging, { recursive: true });
