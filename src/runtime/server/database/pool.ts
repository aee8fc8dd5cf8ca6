import { readFileSync } from 'node:fs';
import postgres from 'postgres';

/** What a connection string means, to the server and to `doctor` alike. */
export function openPool(connectionString: string, options: postgres.Options<{}>): postgres.Sql {
  const [address, ...rest] = connectionString.split('?');
  const search = new URLSearchParams(rest.join('?'));
  const ssl = takeTlsSettings(search);
  return postgres(`${address}?${search}`, {
    ssl,
    // A pooler in transaction mode keeps no prepared statement, and some hang on a pipeline.
    prepare: false,
    max_pipeline: 1,
    // Dates and booleans in an app's own SQL keep the types that postgres.js 3 gave them.
    infer: true,
    // The default grows to 20 s, for which the pool would miss that Postgres is back.
    backoff: (attempt) => Math.min(0.05 * 2 ** attempt, 0.5),
    ...(!search.has('connect_timeout') && { connect_timeout: 10 }),
    // A dev server makes a new pool for each edit, and never closes the old one.
    ...(!search.has('idle_timeout') && { idle_timeout: 30 }),
    ...options,
  });
}

/** The driver would take `sslmode=require` as leave to accept any certificate. */
function takeTlsSettings(search: URLSearchParams): false | 'prefer' | object {
  const mode =
    search.get('sslmode') ?? search.get('ssl') ?? process.env.PGSSLMODE ?? process.env.PGSSL;
  const [ca, cert, key] = ['sslrootcert', 'sslcert', 'sslkey'].map((name) => search.get(name));
  for (const name of ['sslmode', 'ssl', 'sslrootcert', 'sslcert', 'sslkey']) search.delete(name);

  if (mode === 'disable' || mode === 'false') return false;
  // As zero-cache does: TLS if the server offers it.
  if (!mode && !ca && !cert) return 'prefer';
  const read = (file: string | null | undefined): string | undefined =>
    file && file !== 'system' ? readFileSync(file, 'utf8') : undefined;
  return {
    ca: read(ca),
    cert: read(cert),
    key: read(key),
    rejectUnauthorized: mode !== 'no-verify',
  };
}
