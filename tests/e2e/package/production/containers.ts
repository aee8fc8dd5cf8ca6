// Follows the starter's Dockerfile and compose file with plain processes, so it needs no Docker.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { followDev, isAlive, processTree } from '../../../support/dev.ts';
import { envFor, sh } from '../../../support/shell.ts';

export interface Service {
  command: string[] | null;
  environment: Record<string, string>;
  healthcheck?: { test: string[] };
}

const LOOPBACK_ONLY = pathToFileURL(path.join(import.meta.dirname, 'loopbackOnly.js')).href;

/** The services as Compose reads them, with the values of the project's .env. */
export async function readServices(project: string): Promise<Record<string, Service>> {
  const works = (command: string) => sh(`${command} version`, project).then(() => command);
  const compose = await Promise.any(['docker compose', 'docker-compose'].map(works)).catch(() => {
    throw new Error("Install Compose 2 or later, such as conda-forge's `docker-compose`.");
  });
  const { stdout } = await sh(`${compose} config --format json`, project);
  return JSON.parse(stdout).services;
}

export function readDockerfile(project: string) {
  const [, build, final] = fs.readFileSync(`${project}/Dockerfile`, 'utf8').split(/^FROM /m);
  const linesOf = (stage: string, word: string) =>
    [...stage.matchAll(new RegExp(`^${word} (.*)`, 'gm'))].map(([, rest]) => rest);
  return {
    buildCommands: linesOf(build, 'RUN'),
    env: Object.fromEntries(linesOf(final, 'ENV').map((line) => line.split('='))),
    command: JSON.parse(linesOf(final, 'CMD')[0]) as string[],
  };
}

/** `COPY . .` */
function copyContext(project: string, image: string) {
  const patterns = fs.readFileSync(`${project}/.dockerignore`, 'utf8').trim().split('\n');
  const isIgnored = (file: string) =>
    patterns.some((it) => path.matchesGlob(path.relative(project, file), it.replace(/\/$/, '')));
  fs.cpSync(project, image, { recursive: true, filter: (file) => !isIgnored(file) });
}

/** Makes `image` what /app is in the last stage. */
export async function buildImage(project: string, image: string) {
  copyContext(project, image);
  for (const command of readDockerfile(project).buildCommands) await sh(command, image);
  // npm keeps those that another package names as an optional peer. None of them may be needed.
  const { devDependencies } = JSON.parse(fs.readFileSync(`${image}/package.json`, 'utf8'));
  for (const name of Object.keys(devDependencies)) {
    fs.rmSync(`${image}/node_modules/${name}`, { recursive: true, force: true });
  }
}

/** As `buildImage`, with the packages of an earlier image, as two more installs would take long. */
export async function rebuildImage(project: string, image: string, earlier: string, env = {}) {
  copyContext(project, image);
  fs.symlinkSync(`${project}/node_modules`, `${image}/node_modules`);
  await sh('npm run build', image, env);
  fs.unlinkSync(`${image}/node_modules`);
  fs.symlinkSync(`${earlier}/node_modules`, `${image}/node_modules`);
}

/** Starts a command in a process group of its own, which listens on loopback only. */
export function start([program, ...args]: string[], cwd: string, env: NodeJS.ProcessEnv) {
  const NODE_OPTIONS = `--import=${LOOPBACK_ONLY}`;
  // Better Auth takes Vitest's TEST for NODE_ENV=test.
  const options = {
    cwd,
    env: envFor(cwd, { ...env, NODE_OPTIONS, TEST: undefined }),
    detached: true,
  };
  return followDev(spawn(program, args, options));
}

export type Started = ReturnType<typeof start>;

/** Ends it and what it has started. zero-cache's workers are groups of their own. */
export async function kill({ child, ended }: Started) {
  if (child.exitCode !== null || child.signalCode !== null) return;
  for (const pid of processTree(child.pid!).filter(isAlive)) process.kill(pid, 'SIGKILL');
  await ended;
}
