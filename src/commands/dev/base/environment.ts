import { projectEnv } from '../../../support/env.ts';

export function isDatabaseUrl(value = ''): boolean {
  return /^\s*(?:\w+\+)?(?:postgres(?:ql)?|prisma)(?:\+\w+)?:\/\//i.test(value);
}

/** Replaces the usual names of a database, which may be the production one. */
export function databaseEnv(url: string): NodeJS.ProcessEnv {
  return { DATABASE_URL: url, ZERO_UPSTREAM_DB: url };
}

/** For a process that runs the app's server code. */
export function appEnv(root: string, databaseURL: string): NodeJS.ProcessEnv {
  return { ...projectEnv(root), ...databaseEnv(databaseURL), NODE_ENV: 'development' };
}
