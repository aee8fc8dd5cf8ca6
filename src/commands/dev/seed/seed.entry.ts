// Runs a seed: the rows that it exports, or the file itself as a script.
import net from 'node:net';
import { pathToFileURL } from 'node:url';
import { openPool } from '../../../runtime/server/database/pool.ts';
import { fromDrizzle } from '../../../runtime/testing/drizzleTables.ts';
import { insertSeed } from '../../../runtime/testing/seed.ts';
import type { Untyped } from '../../../runtime/zero/untyped.ts';
import { loadTables, type TablesBundle } from '../base/tablesBundle.ts';
import { describeError } from '../processes/parent.ts';

export type SeedJob = { rows: TablesBundle } | { script: string };

const url = process.env.DATABASE_URL!;

function fail(reason: string): never {
  console.error(reason);
  process.exit(1);
}

// A seed may take its database from `.env` by another name, and that may be the production one.
const { connect } = net.Socket.prototype;
net.Socket.prototype.connect = function (this: net.Socket, ...args: Untyped[]) {
  const [first, second] = args.flat();
  const to = typeof first === 'object' ? first : { port: first, host: second };
  const addressOf = (host: unknown, port: unknown): string =>
    `${typeof host === 'string' && host !== 'localhost' ? host : '127.0.0.1'}:${port}`;
  const own = new URL(url);
  const address = to.path || addressOf(to.host, to.port);
  if (address !== addressOf(own.hostname.replace(/[[\]]/g, ''), own.port || 5432)) {
    fail(`A seed may connect only to DATABASE_URL, and this one tried ${address}.`);
  }
  return Reflect.apply(connect, this, args);
};

async function insertRows(bundle: TablesBundle): Promise<void> {
  const { exports, casing, seed } = await loadTables(bundle);
  if (typeof seed !== 'object' || !seed) fail('`seed` is not an object of rows by table.');
  const { tables } = fromDrizzle(exports, [], casing);
  await openPool(url, { max: 1 }).begin((sql) =>
    insertSeed({ exec: (text: string) => sql.unsafe(text).simple() } as never, tables, seed),
  );
  process.exit();
}

process.on('uncaughtException', (error) => fail(describeError(error)));
const job: SeedJob = JSON.parse(process.env.ZEROGEN_SEED!);
if ('rows' in job) await insertRows(job.rows);
else await import(pathToFileURL(job.script).href);
