import path from 'node:path';
import { parse } from 'dotenv';
import { isFile, readSourceText } from '../../../support/sourceText.ts';

/** The environment over the project's `.env`, which is how drizzle-kit and zero-cache see it. */
export function projectEnv(root: string): NodeJS.ProcessEnv {
  const file = path.join(root, '.env');
  return { ...(isFile(file) && parse(readSourceText(file))), ...process.env };
}

/** Replaces the usual names of a database, which may be the production one. */
export function databaseEnv(url: string): NodeJS.ProcessEnv {
  return { DATABASE_URL: url, ZERO_UPSTREAM_DB: url };
}

/** For a process that runs the app's server code. */
export function appEnv(root: string, databaseURL: string): NodeJS.ProcessEnv {
  return { ...projectEnv(root), ...databaseEnv(databaseURL), NODE_ENV: 'development' };
}
