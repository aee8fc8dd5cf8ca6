import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const repository = path.resolve(import.meta.dirname, '..');

export const workFolder = fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-bench-'));
process.on('exit', () => fs.rmSync(workFolder, { recursive: true, force: true }));

const installed = new Map<string, string>();

/** The folder of this package as npm installs it: today's build, or that of an earlier commit. */
export function packedPackage(commit?: string): string {
  const name = commit ?? 'current';
  if (!installed.has(name)) installed.set(name, install(commit ? build(commit) : repository));
  return installed.get(name)!;
}

function build(commit: string): string {
  const folder = withDependencies();
  const archive = path.join(folder, 'sources.tar');
  execFileSync('git', ['archive', '--output', archive, commit], { cwd: repository });
  execFileSync('tar', ['-xf', archive], { cwd: folder });
  // Beside today's dependencies an earlier runtime has type errors, and is built all the same.
  const { output } = spawnSync(process.execPath, ['.ci/build.js'], { cwd: folder });
  if (!fs.existsSync(path.join(folder, 'dist'))) {
    throw new Error(`${commit} could not be built:\n${output.join('')}`);
  }
  return folder;
}

/** Below a node_modules, since the generator reads a linked package as the app's own code. */
function install(built: string): string {
  const folder = withDependencies();
  const pack = ['pack', '--ignore-scripts', '--silent', '--pack-destination', folder];
  const tarball = execFileSync('npm', pack, { cwd: built, encoding: 'utf8' }).trim();
  const target = path.join(folder, 'app/node_modules/zerogen');
  fs.mkdirSync(target, { recursive: true });
  execFileSync('tar', ['-xf', path.join(folder, tarball), '--strip-components=1'], { cwd: target });
  return target;
}

function withDependencies(): string {
  const folder = fs.mkdtempSync(path.join(workFolder, 'package-'));
  const modules = path.join(repository, 'node_modules');
  fs.symlinkSync(modules, path.join(folder, 'node_modules'), 'junction');
  return folder;
}
