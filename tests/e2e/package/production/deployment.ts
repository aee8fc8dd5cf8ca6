import path from 'node:path';
import pg from 'pg';
import { expect } from 'vitest';
import { eventually } from '../../../support/eventually.ts';
import { runSql, startPostgres } from '../../../support/postgres.ts';
import { freePort } from '../../../support/server.ts';
import { sh } from '../../../support/shell.ts';
import { startBalancer } from './balancer.ts';
import { kill, readDockerfile, readServices, start, type Started } from './containers.ts';
import { startMailer } from './mailer.ts';

export interface Api extends Started {
  port: number;
  command: string[];
}

export type Deployment = Awaited<ReturnType<typeof startDeployment>>;

/** The servers around the app, and the services of `project`'s compose file, run on loopback. */
export async function startDeployment(project: string, volume: string) {
  const postgres = await startPostgres();
  const balancer = await startBalancer();
  const mailer = await startMailer();
  const [cachePort, streamerPort] = [await freePort(), await freePort()];
  const started: Started[] = [];
  let services: ReturnType<typeof readServices> | undefined;

  // As on a managed host: the role owns its database and may replicate, and that is all.
  const password = crypto.randomUUID();
  await runSql(postgres.url, `CREATE ROLE app LOGIN REPLICATION PASSWORD '${password}'`);
  await runSql(postgres.url, 'CREATE DATABASE app OWNER app');
  const databaseURL = `postgres://app:${password}@${new URL(postgres.url).host}/app`;

  const settings = {
    APP_URL: `http://${balancer.host}`,
    ZERO_CACHE_URL: `http://127.0.0.1:${cachePort}`,
    BETTER_AUTH_SECRET: crypto.randomUUID(),
    POSTGRES_PASSWORD: password,
  };

  /** With loopback in place of the containers' names, and a folder in place of the volume. */
  async function service(name: string) {
    const dockerfile = readDockerfile(project);
    const { command, environment, healthcheck } = (await (services ??= readServices(project)))[
      name
    ];
    const outside = (value: string) =>
      value
        .replace(`postgres://postgres:${password}@postgres:5432/postgres`, databaseURL)
        .replace('//api:3000/', `//${balancer.host}/`)
        .replace(/^\/data\//, volume + path.sep);
    const given = Object.entries<string>({ ...dockerfile.env, ...environment });
    const env = Object.fromEntries(given.map(([key, value]) => [key, outside(value)]));
    return { command: command ?? dockerfile.command, env, healthcheck };
  }

  function run(...args: Parameters<typeof start>) {
    started.push(start(...args));
    return started.at(-1)!;
  }

  async function migrate(image: string) {
    const { command, env } = await service('migrate');
    const { stdout, stderr } = await sh(command.join(' '), image, env);
    return stdout + stderr;
  }

  async function startCache(image: string) {
    const { command, env } = await service('zero-cache');
    const cache = run(command, image, {
      ...env,
      ZERO_PORT: `${cachePort}`,
      ZERO_CHANGE_STREAMER_PORT: `${streamerPort}`,
      ZERO_CHANGE_STREAMER_ADDRESS: `127.0.0.1:${streamerPort}`,
      ZERO_NUM_SYNC_WORKERS: '1',
    });
    await cache.line(/all workers ready/);
    return cache;
  }

  /** By default, with the image's own command. */
  async function startApi(image: string, given?: string[], more = {}): Promise<Api> {
    const api = await service('api');
    const [command, port] = [given ?? api.command, await freePort()];
    const process = run(command, image, { ...api.env, PORT: `${port}`, ...more });
    await process.line(/Listening/);
    return { ...process, port, command };
  }

  /** By the compose file's own check. */
  async function isHealthy({ port }: Api) {
    const [, ...command] = (await service('api')).healthcheck!.test;
    const check = command.map((it) => it.replace(':3000/', `:${port}/`));
    return (await run(check, project, {}).ended).exitCode === 0;
  }

  /** Sends SIGTERM at the worst moment: one push waits in Postgres, and one task is half done. */
  async function stopUnderLoad(api: Api) {
    // Whatever the others were doing is over by the time that this one has answered a push.
    balancer.preferred = api.port;
    const { size } = balancer.acknowledged;
    await eventually(() => balancer.acknowledged.size).toBeGreaterThan(size + 1);
    mailer.hold();
    await eventually(() => mailer.waitingFrom(api.port)).toBeGreaterThan(0);
    const locker = new pg.Client(databaseURL);
    await locker.connect();
    await locker.query('BEGIN; LOCK todos IN SHARE MODE');
    const waiting = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'todos'::regclass";
    await eventually(() => runSql(databaseURL, waiting)).not.toEqual([]);

    api.child.kill('SIGTERM');
    await api.line(/Stopping/);
    await locker.end();
    // The next write is answered by another process, while this one has only its tasks left.
    const ofOthers = () => mailer.waiting.length - mailer.waitingFrom(api.port);
    await eventually(ofOthers).toBeGreaterThan(0);
    expect(api.child.exitCode ?? api.child.signalCode).toBe(null);
    mailer.release();
    expect(await api.ended).toMatchObject({ exitCode: 0 });
    balancer.preferred = undefined;
    balancer.ports = balancer.ports.filter((port) => port !== api.port);
  }

  async function stop() {
    await Promise.all(started.map(kill));
    balancer.stop();
    mailer.stop();
    await postgres.stop();
  }

  const steps = { service, migrate, startCache, startApi, isHealthy, stopUnderLoad, stop };
  return { databaseURL, settings, balancer, mailer, ...steps };
}
