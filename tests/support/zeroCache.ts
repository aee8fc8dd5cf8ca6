import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import * as product from '../../src/commands/dev/cache/zeroCache.ts';

export type ZeroCache = product.ZeroCache;

/** The default `project` is this checkout. */
export type ZeroCacheOptions = Omit<product.ZeroCacheOptions, 'folder' | 'project'> & {
  project?: string;
};

/** Starts a zero-cache whose replica is thrown away. */
export function startZeroCache(options: ZeroCacheOptions): Promise<ZeroCache> {
  return product.startZeroCache({
    ...options,
    project: options.project ?? import.meta.dirname,
    folder: fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-zero-cache-')),
    isThrowaway: true,
  });
}
