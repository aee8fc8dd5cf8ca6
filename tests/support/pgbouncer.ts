import fs from 'node:fs';
import path from 'node:path';
import { PASSWORD, unprivilegedUser } from './postgres.ts';
import { freePort, startServer } from './server.ts';

/** Puts PgBouncer, in transaction mode, in front of a database. Gives the URL to use in its place. */
export async function startPgBouncer(upstream: string) {
  const url = new URL(upstream);
  const port = await freePort();
  // The temp folder of the environment may be closed to the user that it runs as.
  const folder = fs.mkdtempSync('/tmp/zerogen-pgbouncer-');
  const settings = `
[databases]
* = host=127.0.0.1 port=${url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users.txt
pool_mode = transaction
default_pool_size = 8
server_round_robin = 1
server_login_retry = 1
log_connections = 0
log_disconnections = 0
`;
  fs.writeFileSync(path.join(folder, 'pgbouncer.ini'), settings, { mode: 0o644 });
  fs.writeFileSync(path.join(folder, 'users.txt'), `"postgres" "${PASSWORD}"\n`, { mode: 0o644 });
  const user = unprivilegedUser();
  if (user) fs.chownSync(folder, user.uid, user.gid);
  const { stop } = await startServer(
    { command: 'pgbouncer', args: ['pgbouncer.ini'], folder, stopSignal: 'SIGKILL', user },
    { ready: 'process up', env: { PATH: `${process.env.PATH}:/usr/sbin` } },
  );
  url.port = String(port);
  return { url: url.href, stop };
}
