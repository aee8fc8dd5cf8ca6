import { createZeroServer } from 'zerogen/server';
import { serverOptions } from './generated/server';

/** `database` is a connection string, or one of Zero's database adapters. */
export function createServer(database: Parameters<typeof createZeroServer>[0]['database']) {
  return createZeroServer({
    ...serverOptions,
    database,
    // No role passes your rules unasked.
    defaultAllowAdminRole: 'off',
  });
}
