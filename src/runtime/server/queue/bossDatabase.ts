// pg-boss is written for node-postgres. Here it gets the server's own connection, whatever the driver.
import type { Queryable } from '@rocicorp/zero/server';
import type { Untyped } from '../../zero/untyped.ts';
import { type Database, onAnyConnection } from '../database/connect.ts';
import { QUOTED } from '../database/drivers.ts';
import { dropIfReadOnly, isReadOnlyError } from '../database/failover.ts';

export interface BossDatabase {
  executeSql(text: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
}

/** Drivers differ in how they send JSON and arrays, and agree on text. */
const SENT_AS_TEXT = /\$(\d+)::(jsonb?\b|\w+\[\])/g;

const GIVES_REGCLASS = /to_regclass\([^)]*\)/.source;
const GIVES_VOID =
  /(?:pg_advisory_xact_lock|\w+\.(?:create_queue|job_table_run\w*))\([^]*\)(?=\s*$)/.source;
const GIVES_INTERVAL = /\bexpire_in(?= as "expireIn")/.source;

/** Prisma cannot read a `regclass`, a `void` or an `interval`, unless it is cast. */
const READ_AS_TEXT = new RegExp(
  `^\\s*SELECT\\s+(?:${GIVES_REGCLASS}|${GIVES_VOID})|${GIVES_INTERVAL}`,
);

export function inOneTransaction(on: Queryable): BossDatabase {
  return {
    async executeSql(text, given = []) {
      const values: unknown[] = given.map((value) => value ?? null);
      const statement = text
        .replace(READ_AS_TEXT, '$&::text')
        .replace(SENT_AS_TEXT, (_, number: string, type: string) => {
          values[+number - 1] = asText(given[+number - 1], type);
          return `$${number}::text::${type}`;
        });
      return { rows: [...(await on.query(statement, values))] };
    },
  };
}

export function onServerPool(database: Database): BossDatabase {
  return {
    async executeSql(text, values) {
      try {
        return await sendOnPool(database, text, values);
      } catch (error) {
        // A pool gives out the same idle connection again, and a worker may have no other writes.
        if (isReadOnlyError(error)) await onAnyConnection(database, dropIfReadOnly).catch(() => {});
        throw error;
      }
    },
  };
}

function sendOnPool(
  database: Database,
  text: string,
  values: unknown[] | undefined,
): Promise<{ rows: unknown[] }> {
  const script = /^\s*BEGIN;([^]*)COMMIT;\s*$/.exec(text)?.[1];
  if (script === undefined) {
    return onAnyConnection(database, (on) => inOneTransaction(on).executeSql(text, values));
  }
  // A pool takes no BEGIN as text, and some drivers only one statement at a time.
  return database.adapter.connection.transaction(async (on: Untyped) => {
    // postgres.js would print each "already exists, skipping".
    await on.query('SET LOCAL client_min_messages = warning', []);
    const rows: unknown[] = [];
    for (const statement of statementsOf(script)) {
      rows.push(...(await inOneTransaction(on).executeSql(statement)).rows);
    }
    return { rows };
  });
}

function asText(value: unknown, type: string): unknown {
  if (typeof value !== 'object' || value === null) return value ?? null;
  if (!type.endsWith('[]')) return JSON.stringify(value);
  const items = (value as unknown[]).map((item) => `"${String(item).replace(/["\\]/g, '\\$&')}"`);
  return `{${items.join(',')}}`;
}

function statementsOf(script: string): string[] {
  let start = 0;
  return script
    .replace(QUOTED, (quoted) => ' '.repeat(quoted.length))
    .split(';')
    .flatMap((bare) => {
      const statement = script.slice(start, start + bare.length);
      start += bare.length + 1;
      return bare.trim() ? statement : [];
    });
}
