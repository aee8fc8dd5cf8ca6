// Gets a Postgres for a machine that has none, into a cache folder and with no change to the system.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { globSync } from 'tinyglobby';
import { findPostgres, OLDEST_POSTGRES } from '../../src/commands/dev/postgres/programs.ts';

export const WHAT_TO_INSTALL = `The tests need Postgres ${OLDEST_POSTGRES} or later. Install it with one of:
  sudo apt-get install postgresql         (Debian 12, Ubuntu 24.04 or later)
  sudo dnf install postgresql-server      (Fedora)
  brew install postgresql@18              (macOS)
  winget install PostgreSQL.PostgreSQL.18 (Windows)
Or put \`micromamba\` or \`conda\` on the PATH, and the tests will fetch conda-forge's.`;

/** Each `fetch` puts Postgres's programs into `folder`/bin, or throws. */
const SOURCES = [
  { source: 'conda-forge', tools: ['micromamba', 'mamba', 'conda'], fetch: fromCondaForge },
  { source: 'Debian', tools: ['apt-get'], fetch: fromDebian },
];

/** Afterwards Postgres is on the PATH, unless this has printed what to install. */
export async function providePostgres(): Promise<void> {
  const isFound = async () => (await findPostgres(import.meta.dirname)).length > 0;
  if (await isFound()) return;
  const folderOf = (source: string) => path.join(cacheFolder(), `postgres-${source.toLowerCase()}`);
  const isWhole = (source: string) => fs.existsSync(path.join(folderOf(source), 'complete'));
  const cachedFirst = SOURCES.toSorted((a, b) => +isWhole(b.source) - +isWhole(a.source));
  for (const { source, tools, fetch } of cachedFirst) {
    const folder = folderOf(source);
    try {
      if (!isWhole(source)) {
        const tool = tools.find((name) => spawnSync(name, ['--version']).status === 0);
        if (!tool) continue;
        console.log(`No Postgres is installed. Fetching ${source}'s into ${folder}.`);
        fs.rmSync(folder, { recursive: true, force: true });
        fetch(folder, tool);
      }
      process.env.PATH += path.delimiter + path.join(folder, 'bin');
      if (!(await isFound())) throw new Error('It is too old, or does not run here.');
      fs.writeFileSync(path.join(folder, 'complete'), '');
      return console.log(`Using ${source}'s Postgres, from ${folder}.`);
    } catch (error) {
      console.log(`That failed: ${(error as Error).message}`);
    }
  }
  console.error(WHAT_TO_INSTALL);
}

function cacheFolder(): string {
  // Under root, Postgres runs as another user, to whom root's home is closed.
  const { XDG_CACHE_HOME = path.join(os.homedir(), '.cache') } = process.env;
  return path.join(process.getuid?.() === 0 ? '/var/cache' : XDG_CACHE_HOME, 'zerogen');
}

function run(command: string, args: string[], env: NodeJS.ProcessEnv = {}): void {
  const { error, status, stderr } = spawnSync(command, args, {
    env: { ...process.env, ...env },
    encoding: 'utf8',
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  if (status !== 0) throw new Error(`${command}: ${error?.message ?? stderr.trim().slice(-500)}`);
}

function fromCondaForge(folder: string, tool: string): void {
  const downloads = `${folder}-downloads`;
  const channel = ['--override-channels', '-c', 'conda-forge'];
  // Left to themselves, they would keep the downloads in the home folder.
  const env = { MAMBA_ROOT_PREFIX: downloads, CONDA_PKGS_DIRS: downloads };
  run(tool, ['create', '-qy', '-p', folder, ...channel, 'postgresql=18'], env);
  fs.rmSync(downloads, { recursive: true, force: true });
}

/** Unpacks the packages that the machine lacks. With lists of its own, apt needs no root. */
function fromDebian(folder: string): void {
  const [apt, files, bin] = ['apt', 'files', 'bin'].map((name) => path.join(folder, name));
  for (const made of [`${apt}/lists/partial`, `${apt}/archives/partial`, bin]) {
    fs.mkdirSync(made, { recursive: true });
  }
  const options = [`Dir::State::Lists=${apt}/lists`, `Dir::Cache=${apt}`, 'Debug::NoLocking=1'];
  const aptGet = (...args: string[]) =>
    run('apt-get', [...options.flatMap((option) => ['-o', option]), '-qy', ...args]);
  aptGet('update');
  aptGet('install', '--download-only', '--no-install-recommends', 'postgresql');
  const within = (cwd: string, pattern: string, onlyDirectories = false) =>
    globSync(pattern, { cwd, absolute: true, onlyDirectories, expandDirectories: false });
  for (const archive of within(apt, 'archives/*.deb')) run('dpkg-deb', ['-x', archive, files]);
  fs.rmSync(apt, { recursive: true });

  // The tests start Postgres with a bare environment, so a script tells it of its libraries.
  const quoted = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;
  const libraries = quoted(within(files, '{usr/,}lib/*-linux-*', true).join(':'));
  for (const program of within(files, 'usr/lib/postgresql/*/bin/*')) {
    const script = `#!/bin/sh\nLD_LIBRARY_PATH=${libraries} exec ${quoted(program)} "$@"\n`;
    fs.writeFileSync(path.join(bin, path.basename(program)), script, { mode: 0o755 });
  }
}
