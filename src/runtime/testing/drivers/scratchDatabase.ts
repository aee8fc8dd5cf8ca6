import { randomBytes } from 'node:crypto';
import type postgres from 'postgres';
import { openPool } from '../../server/database/pool.ts';
import type { Untyped } from '../../zero/untyped.ts';
import type { Session } from '../state/checkpoint.ts';
import { openAdapter, type Pooled } from './pools.ts';
import type { TestDatabase } from './testDatabase.ts';

const URL_PARTS = /^(postgres(?:ql)?:\/\/[^/?]*)(?:\/[^?]*)?/;

/** Creates a database on the server that `url` names. Closing it drops it. */
export async function openScratchDatabase(url: unknown): Promise<TestDatabase> {
  if (typeof url !== 'string' || !URL_PARTS.test(url)) {
    throw new TypeError(
      '`postgres` must be a URL, such as postgres://postgres@localhost/postgres.',
    );
  }
  const name = `zerogen_test_${randomBytes(8).toString('hex')}`;
  await runOnce(url, `CREATE DATABASE ${name} TEMPLATE template0`).catch((cause: Untyped) => {
    const why = cause.message || cause.code;
    throw new Error(`The kit cannot create a database on the \`postgres\` server: ${why}`, {
      cause,
    });
  });

  const ownUrl = url.replace(URL_PARTS, `$1/${name}`);
  const sql = openPool(ownUrl, { ...ONE_SESSION, connection: { TimeZone: 'UTC' } });
  const pools: Pooled[] = [];
  let closing: Promise<void> | undefined;
  const drop = async (): Promise<void> => {
    await Promise.allSettled([sql.end({ timeout: 1 }), ...pools.map((pool) => pool.end())]);
    await runOnce(url, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
  };
  const close = (): Promise<void> => (closing ??= drop());
  await requireUsable(sql, name).catch((error) => close().then(() => Promise.reject(error)));
  return {
    session: sessionOf(sql),
    adapter(schema, setting) {
      pools.push(openAdapter(schema, ownUrl, setting));
      return pools.at(-1)!.adapter;
    },
    close,
  };
}

/** What `beforeTables` or a migration sets must last, as it does on PGlite. */
const ONE_SESSION = { max: 1, idle_timeout: 0, max_lifetime: null, onnotice(): void {} };

async function runOnce(url: string, statement: string): Promise<void> {
  const sql = openPool(url, ONE_SESSION);
  await sql.unsafe(statement).finally(() => sql.end({ timeout: 1 }));
}

async function requireUsable(sql: postgres.Sql, name: string): Promise<void> {
  const [found] = await sql.unsafe('SELECT current_database() AS name');
  // The kit empties every table that it finds.
  if (found!.name !== name) {
    throw new Error(
      `The \`postgres\` URL leads to the database "${found!.name}", whichever its path names. ` +
        'Give one that reaches Postgres directly, with no `database` parameter.',
    );
  }
  await sql
    .unsafe("SELECT set_config('session_replication_role', 'replica', true)")
    .catch((cause) => {
      throw new Error(
        'The role in `postgres` cannot switch triggers off, which `reset` needs. Use a superuser, or ' +
          'run: GRANT SET ON PARAMETER session_replication_role TO <role>',
        { cause },
      );
    });
}

function sessionOf(sql: postgres.Sql): Session {
  return {
    async exec(text) {
      const result: Untyped = await sql.unsafe(text);
      // Several statements give a list of results, and one gives its own.
      return (result.command === undefined ? result : [result]).map((rows: Untyped) => ({ rows }));
    },
    query: async (text, values = []) =>
      ({ rows: await sql.unsafe(text, values as Untyped) }) as Untyped,
  };
}
