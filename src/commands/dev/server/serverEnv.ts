import { unescape } from 'node:querystring';
import { appEnv, isDatabaseUrl } from '../base/environment.ts';

/** For the app's server code. Whichever variable it takes its database from, it gets `dev`'s. */
export function serverEnv(root: string, databaseURL: string): NodeJS.ProcessEnv {
  const entries = Object.entries(appEnv(root, databaseURL)).map(([name, value]) => [
    name,
    isDatabaseUrl(value) ? databaseURL : value,
  ]);
  return Object.fromEntries([...entries, ...driverDefaults(databaseURL)]);
}

/** What a driver goes by when it is given no URL. */
function driverDefaults(url: string): [string, string][] {
  if (!URL.canParse(url)) return [];
  const { hostname, port, pathname, username, password } = new URL(url);
  const parts = {
    PGHOST: hostname.replace(/[[\]]/g, ''),
    PGPORT: port,
    PGDATABASE: pathname.slice(1),
    PGUSER: username,
    PGPASSWORD: password,
  };
  return Object.entries(parts).flatMap(([name, value]) => (value ? [[name, unescape(value)]] : []));
}
