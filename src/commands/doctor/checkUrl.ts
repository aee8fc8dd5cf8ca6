import type { Diagnostic } from '../../model/diagnostic.ts';
import { warning } from './finding.ts';

const IN_ADDRESS = 'Write the URL as postgres://user:password@host:port/database.';
const LEAVE_OUT = 'Take it out of the URL that zero-cache gets.';

/** The server's driver knows these. zero-cache's older one sends them to Postgres as settings. */
const UNKNOWN_TO_ZERO: [names: string[], fix: string][] = [
  [
    ['sslrootcert'],
    'Take it out, set `sslmode=verify-full`, and name the file in NODE_EXTRA_CA_CERTS for zero-cache and the server.',
  ],
  [['host', 'port', 'user', 'password', 'dbname'], IN_ADDRESS],
  [['sslcert', 'sslkey', 'sslnegotiation', 'channel_binding', 'require_auth'], LEAVE_OUT],
  [['min', 'queue_timeout', 'query_timeout', 'cancel_timeout'], LEAVE_OUT],
];

/** What zero-cache would refuse in the URL, or read otherwise than the server. It quotes none of it. */
export function checkUrl(url: string, env: NodeJS.ProcessEnv): Diagnostic[] {
  const search = new URLSearchParams(url.replace(/^[^?]*/, ''));
  const refused = UNKNOWN_TO_ZERO.flatMap(([names, fix]) =>
    names
      .filter((name) => search.has(name))
      .map((name) => {
        const message = `zero-cache does not know the URL's \`${name}\` and sends it on as a setting, which Postgres refuses.`;
        return warning('url-parameter', message, fix);
      }),
  );
  return [...refused, ...checkTls(search.get('sslmode'), search.get('ssl'), env)];
}

function checkTls(
  sslmode: string | null,
  ssl: string | null,
  env: NodeJS.ProcessEnv,
): Diagnostic[] {
  if (sslmode !== null && ssl !== null && sslmode !== ssl) {
    const message = "zero-cache goes by the URL's `ssl`, and the server by its `sslmode`.";
    return [warning('url-tls', message, 'Keep only `sslmode`.')];
  }
  const mode = sslmode ?? ssl;
  const variable = ['PGSSLMODE', 'PGSSL'].find((name) => env[name]);
  if (mode === null && variable) {
    const message = `The server goes by ${variable}, which zero-cache ignores.`;
    return [warning('url-tls', message, 'Put `sslmode` in the URL.')];
  }
  if (mode !== 'require' && mode !== 'prefer' && mode !== 'allow') return [];
  const message =
    'With this `sslmode`, the server demands TLS and verifies the certificate, while zero-cache accepts any.';
  const fix = 'Set `sslmode=verify-full` to have both verify it.';
  return [{ severity: 'note', code: 'url-tls', message, fix }];
}
