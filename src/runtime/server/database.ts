import { readFileSync } from 'node:fs';
import type { Schema as ZeroSchema } from '@rocicorp/zero';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import postgres from 'postgres';
import type { DatabaseAdapter, ZeroServerOptions } from './options.ts';

export interface Connection {
  database: DatabaseAdapter;
  disconnect(): Promise<void>;
}

export function connect(schema: ZeroSchema, database: ZeroServerOptions['database']): Connection {
  if (!database) {
    throw new Error('createZeroServer needs `database`: a connection string or a Zero adapter.');
  }
  // An adapter's pool belongs to the app, which closes it.
  if (typeof database !== 'string') return { database, disconnect: async () => {} };
  const sql = postgres(database, { connection: { application_name: 'zerogen' } });
  verifyCertificates(sql.options);
  return { database: zeroPostgresJS(schema, sql), disconnect: () => sql.end({ timeout: 5 }) };
}

/** The driver takes `sslmode=require` as leave to accept any certificate, and ignores a CA file. */
function verifyCertificates(options: { ssl: unknown; connection: Record<string, unknown> }): void {
  const { sslrootcert } = options.connection;
  const mode = options.ssl || process.env.PGSSLMODE;
  // Left there, it would be sent to Postgres as a setting.
  delete options.connection.sslrootcert;
  if (mode === 'no-verify') {
    options.ssl = { rejectUnauthorized: false };
  } else if (typeof sslrootcert === 'string' && sslrootcert !== 'system') {
    options.ssl = { ca: readFileSync(sslrootcert, 'utf8') };
  } else if (mode && mode !== 'disable') {
    options.ssl = 'verify-full';
  }
}
