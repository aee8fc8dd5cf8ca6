import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { checkUrl } from '../../../src/commands/doctor/checkUrl.ts';
import { readDatabase } from '../../../src/commands/doctor/connection.ts';
import { createZeroServer } from '../../../src/runtime/server/index.ts';
import { type Postgres, runSql, startPostgres } from '../../support/postgres.ts';

let postgres: Postgres;
let certificate: string;
afterAll(() => postgres?.stop());

/** A host that demands TLS, with a certificate that no authority has signed. */
beforeAll(async () => {
  postgres = await startPostgres();
  const [{ data_directory: cwd }] = await runSql(postgres.url, 'SHOW data_directory');
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost
    -addext subjectAltName=DNS:localhost -keyout server.key -out server.crt`;
  execFileSync('openssl', request.split(/\s+/), { cwd, stdio: 'pipe' });
  const { uid, gid } = fs.statSync(cwd);
  certificate = path.join(cwd, 'server.crt');
  for (const file of [certificate, path.join(cwd, 'server.key')]) fs.chownSync(file, uid, gid);
  fs.appendFileSync(path.join(cwd, 'postgresql.conf'), 'ssl = on\n');
  fs.writeFileSync(path.join(cwd, 'pg_hba.conf'), 'hostssl all all all scram-sha-256\n');
  await runSql(postgres.url, 'SELECT pg_reload_conf()');
  await vi.waitFor(
    () => expect(runSql(postgres.url, 'SELECT 1')).rejects.toThrow('no encryption'),
    60_000,
  );
});

const urlWith = (search: string) =>
  `${postgres.url.replace('127.0.0.1', 'localhost')}?${search.replace('FILE', certificate)}`;
const succeeds = (attempt: Promise<unknown>) =>
  attempt.then(
    () => true,
    () => false,
  );

async function serverConnects(database: string) {
  const schema = { tables: {}, relationships: {} };
  const server = createZeroServer({ schema, models: {}, database });
  onTestFinished(server.close);
  return succeeds(server.transaction(() => {}));
}

async function zeroConnects(url: string) {
  const file = new URL('../../zero-cache/src/types/pg.js', import.meta.resolve('@rocicorp/zero'));
  const silent = { withContext: () => silent };
  const sql = await (await import(file.href)).connectPgClient(silent, url, 'test').catch(() => {});
  onTestFinished(() => sql?.end({ timeout: 0 }));
  return sql !== undefined && succeeds(sql`SELECT 1`);
}

test.each([
  ['', true, true, []],
  ['sslmode=no-verify', true, true, []],
  ['sslmode=disable', false, false, []],
  ['sslmode=verify-full', false, false, []],
  ['sslmode=require', false, true, ['url-tls']],
  ['sslmode=prefer', false, true, ['url-tls']],
  ['sslmode=no-verify&ssl=false', true, false, ['url-tls']],
  ['sslmode=require&sslrootcert=FILE', true, false, ['url-parameter', 'url-tls']],
  ['channel_binding=require', true, false, ['url-parameter']],
  ['dbname=postgres', true, false, ['url-parameter']],
])(
  'with "%s", doctor fares as the server, and says if zero-cache does not',
  async (search, ours, zero, codes) => {
    const url = urlWith(search);
    expect({
      doctor: 'value' in (await readDatabase(url, (query) => query('SELECT 1'))),
      server: await serverConnects(url),
      zero: await zeroConnects(url),
      codes: checkUrl(url, {}).map(({ code }) => code),
    }).toEqual({ doctor: ours, server: ours, zero, codes });
  },
);

test('PGSSLMODE counts for doctor and the server, but not for zero-cache', async () => {
  vi.stubEnv('PGSSLMODE', 'disable');
  onTestFinished(() => void vi.unstubAllEnvs());
  const url = urlWith('');
  expect(await readDatabase(url, async () => {})).toHaveProperty('failure');
  expect([await serverConnects(url), await zeroConnects(url)]).toEqual([false, true]);
  expect(checkUrl(url, process.env)).toMatchObject([{ code: 'url-tls', severity: 'warning' }]);
});

test.each([
  ['sslmode=require', 'certificate could not be verified'],
  ['sslrootcert=missing.pem', '`sslkey` cannot be read'],
  ['schema=public', 'does not know a parameter'],
])('says what is wrong with "%s"', async (search, cause) => {
  const { failure } = await readDatabase(urlWith(search), async () => {});
  expect(failure.message).toContain(cause);
});
