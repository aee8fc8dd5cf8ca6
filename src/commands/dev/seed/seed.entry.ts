// Runs a seed: the rows that it exports, or the file itself as a script.
import { readFileSync } from 'node:fs';
import net from 'node:net';
import { pathToFileURL } from 'node:url';
import type { TableSchema } from '@rocicorp/zero';
import { isPostgresTable } from '../../../runtime/drizzle/objects.ts';
import { quoteName } from '../../../runtime/drizzle/sqlText.ts';
import { openPool } from '../../../runtime/server/database/pool.ts';
import { fromDrizzle } from '../../../runtime/testing/drizzleTables.ts';
import { insertSeed } from '../../../runtime/testing/seed.ts';
import { fromZeroTable } from '../../../runtime/testing/zeroTables.ts';
import type { Untyped } from '../../../runtime/zero/untyped.ts';
import { loadTables, type TablesBundle } from '../base/tablesBundle.ts';
import { describeError } from '../processes/parent.ts';

/** `synced` has the tables of the Zero schema, for those that Drizzle does not export. */
export type SeedJob = { rows: TablesBundle; synced: TableSchema[] } | { script: string };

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

async function insertRows(bundle: TablesBundle, synced: TableSchema[]): Promise<void> {
  const { exports, seed, ...casings } = await loadTables(bundle);
  if (typeof seed !== 'object' || !seed) fail('`seed` is not an object of rows by table.');
  const hasTables = Object.values(exports).some(isPostgresTable);
  const tables = hasTables ? fromDrizzle(exports, [], casings).tables : [];
  const others = synced.filter(({ name }) => !tables.some(({ keys }) => keys.includes(name)));
  await openPool(url, { max: 1 }).begin(async (sql) => {
    for (const table of others.map(fromZeroTable)) {
      // Zero has a timestamp as a number, so the column's own type decides how a value is written.
      const types = await sql.unsafe(
        'SELECT attname, format_type(atttypid, NULL) AS type FROM pg_attribute WHERE attrelid = to_regclass($1)',
        [table.name],
      );
      for (const it of table.columns) {
        it.type = types.find(({ attname }) => quoteName(attname) === it.name)?.type ?? it.type;
      }
      tables.push(table);
    }
    await insertSeed({ exec: (text: string) => sql.unsafe(text).simple() } as never, tables, seed);
  });
  process.exit();
}

process.on('uncaughtException', (error) => fail(describeError(error)));
const job: SeedJob = JSON.parse(readFileSync(process.env.ZEROGEN_SEED!, 'utf8'));
if ('rows' in job) await insertRows(job.rows, job.synced);
else await import(pathToFileURL(job.script).href);
