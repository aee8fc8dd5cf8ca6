import { readFileSync } from 'node:fs';
import type { Schema as ZeroSchema } from '@rocicorp/zero';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import postgres from 'postgres';
import type { DatabaseAdapter, ZeroServerOptions } from '../options.ts';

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
  const { url, ssl } = takeTlsSettings(database);
  const sql = postgres(url, { ssl, connection: { application_name: 'zerogen' } });
  // For an IP address the driver names no host, and Node would look for "localhost" instead.
  if (ssl) Object.assign(ssl, { host: sql.options.host[0] });
  return {
    database: zeroPostgresJS(schema, sql as never),
    disconnect: () => sql.end({ timeout: 5 }),
  };
}

/** The driver takes `sslmode=require` as leave to accept any certificate, and reads no CA file. */
function takeTlsSettings(connectionString: string): { url: string; ssl: false | object } {
  const [address, ...rest] = connectionString.split('?');
  const search = new URLSearchParams(rest.join('?'));
  const mode =
    search.get('sslmode') ?? search.get('ssl') ?? process.env.PGSSLMODE ?? process.env.PGSSL;
  const caFile = search.get('sslrootcert');
  for (const name of ['sslmode', 'ssl', 'sslrootcert']) search.delete(name);

  const url = `${address}?${search}`;
  if (mode === 'disable' || mode === 'false' || (!mode && !caFile)) return { url, ssl: false };
  const ca = caFile && caFile !== 'system' ? readFileSync(caFile, 'utf8') : undefined;
  return { url, ssl: { ca, rejectUnauthorized: mode !== 'no-verify' } };
}
