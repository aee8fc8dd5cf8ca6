import { createRequire } from 'node:module';
import path from 'node:path';
import { isFile, oversizeError, readSourceText } from './sourceText.ts';

/** The `.env` of a program that runs in a folder, by dotenv's own settings. */
export function envFileIn(folder: string): string {
  return path.resolve(folder, process.env.DOTENV_CONFIG_PATH || '.env');
}

/** drizzle-kit and zero-cache pass over a file that they cannot read, and so does this. */
export function readEnvFile(file: string): Record<string, string> {
  try {
    if (!isFile(file) || oversizeError(path.dirname(file), file)) return {};
    const dotenv: typeof import('dotenv') = createRequire(import.meta.url)('dotenv');
    return dotenv.parse(readSourceText(file));
  } catch {
    return {};
  }
}

/** The environment together with a folder's `.env`, as drizzle-kit sees it there. */
export function projectEnv(folder: string): NodeJS.ProcessEnv {
  const written = readEnvFile(envFileIn(folder));
  return process.env.DOTENV_CONFIG_OVERRIDE
    ? { ...process.env, ...written }
    : { ...written, ...process.env };
}
