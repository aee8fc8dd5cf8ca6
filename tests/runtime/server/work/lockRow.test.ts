import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { describe, expect, test } from 'vitest';
import { lockRow } from '../../../../src/runtime/core/index.ts';
import { database, untilBlocked } from '../../support/harness.ts';
import { ann, schema, serveTeams, useTeams } from '../policies/support.ts';
import { testLockRow } from './lockRowSuite.ts';

useTeams();

const isolated = (isolationLevel) =>
  zeroNodePg(schema, database.pool, undefined, { isolationLevel });

describe('read committed', () => testLockRow(() => database.url));
describe('repeatable read, as the database’s default', () =>
  testLockRow(() => `${database.url}?default_transaction_isolation=repeatable%20read`));
describe('serializable', () => testLockRow(() => isolated('serializable')));

test('only callers for the same row wait, and they do until the commit', async () => {
  const { server, push } = serveTeams();
  const order: string[] = [];
  const lock = (name, table, key) =>
    server.transaction((tx) => lockRow(tx, table, key)).then(() => order.push(name));
  const [locked, release] = [Promise.withResolvers(), Promise.withResolvers()];
  const first = server.transaction(async (tx) => {
    await lockRow(tx, 'team', 'red');
    await lockRow(tx, 'team', 'red');
    locked.resolve(0);
    await release.promise;
  });
  await locked.promise;
  const second = lock('same', 'team', 'red');
  await untilBlocked();
  await lock('other row', 'team', 'blue');
  await lock('other table', 'doc', 'red');
  expect(await push(ann, 'team.update', { id: 'red', name: 'R' })).toBe('ok');
  release.resolve(0);
  await Promise.all([first, second]);
  expect(order).toEqual(['other row', 'other table', 'same']);
});

test.each([
  ['teams', 'red', 'lockRow: the schema has no table "teams".'],
  ['team', undefined, 'lockRow needs the primary key of "team": { id: string }.'],
  ['seat', { teamId: 'red' }, '"seat": { teamId: string, userId: string }.'],
])('it refuses %s %j, even if that is caught', async (table, key, message) => {
  const { server } = serveTeams();
  const call = server.transaction((tx) => lockRow(tx, table, key).catch(() => {}));
  await expect(call).rejects.toThrow(message);
});

test('it refuses a "repeatable read" snapshot that other code took first', async () => {
  const adapter = isolated('repeatable read');
  const { transaction } = adapter;
  adapter.transaction = (body, input) =>
    transaction.call(
      adapter,
      async (tx, hooks) => (await tx.dbTransaction.query('SELECT 1', []), body(tx, hooks)),
      input,
    );
  const { server } = serveTeams({}, {}, { database: adapter });
  await expect(server.transaction((tx) => lockRow(tx, 'team', 'red'))).rejects.toThrow(
    'lockRow cannot work in a "repeatable read" transaction that other code has used first.',
  );
});

test('it does nothing on a client, and fails on a server that cannot lock', async () => {
  await lockRow({ location: 'client' }, 'team', 'red');
  await expect(lockRow({ location: 'server' }, 'team', 'red')).rejects.toThrow(TypeError);
});
