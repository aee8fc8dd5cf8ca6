import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import pg from 'pg';
import { startCluster } from '../../src/commands/dev/postgres/cluster.ts';
import { findPostgres } from '../../src/commands/dev/postgres/programs.ts';
import { WHAT_TO_INSTALL } from '../setup/providePostgres.ts';
import { freePort } from './server.ts';

export { unprivilegedUser } from '../../src/commands/dev/postgres/cluster.ts';

export interface Postgres {
  url: string;
  /** Creates an empty database, and gives its URL. */
  createDatabase(): Promise<string>;
  stop(): Promise<void>;
}

export const PASSWORD = 'only-for-tests';

/** Starts a throwaway Postgres that zero-cache can replicate from. */
export async function startPostgres(settings: Record<string, string> = {}): Promise<Postgres> {
  const [newest] = await findPostgres(import.meta.dirname);
  if (!newest) throw new Error(WHAT_TO_INSTALL);
  const port = await freePort();
  const { stop } = await startCluster({
    programs: newest.folder,
    folder: fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-postgres-')),
    password: PASSWORD,
    port,
    settings: { fsync: 'off', ...settings },
    isThrowaway: true,
  });

  const urlOf = (database: string) =>
    `postgres://postgres:${PASSWORD}@127.0.0.1:${port}/${database}`;
  let databases = 0;
  return {
    url: urlOf('postgres'),
    async createDatabase() {
      const name = `test_${++databases}`;
      await runSql(urlOf('postgres'), `CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    stop,
  };
}

/** Runs statements on a connection of their own, and gives the rows of the last. */
export async function runSql(url: string, text: string, values?: unknown[]): Promise<any[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return [await client.query(text, values)].flat().at(-1)!.rows;
  } finally {
    await client.end();
  }
}
