import path from 'node:path';
import { readEnvFile } from '../../support/env.ts';

/** The settings of zero-cache that decide what it replicates. */
export interface ZeroSettings {
  database: string | undefined;
  publications: string[] | undefined;
  appId: string;
  shard: string;
}

/** Reads them as zero-cache does: from the environment, and else from `.env`. */
export function readZeroSettings(root: string, env: NodeJS.ProcessEnv): ZeroSettings {
  const file = readDotEnv(root);
  const get = (name: string): string | undefined => (env[name] ?? file[name])?.trim() || undefined;
  const publications = get('ZERO_APP_PUBLICATIONS')?.split(',');
  return {
    database: get('ZERO_UPSTREAM_DB'),
    publications: publications?.map((name) => name.trim()).filter(Boolean),
    appId: get('ZERO_APP_ID') ?? 'zero',
    shard: get('ZERO_SHARD_NUM') ?? '0',
  };
}

function readDotEnv(root: string): NodeJS.Dict<string> {
  // Only zero-cache's own loader can expand or decrypt a value.
  const isPlain = ([, value]: [string, string]): boolean => !/\$[{(]|^\$|^encrypted:/.test(value);
  return Object.fromEntries(Object.entries(readEnvFile(path.join(root, '.env'))).filter(isPlain));
}
