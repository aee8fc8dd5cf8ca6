// Each change that docs/native.md lists: the same mutator on Zero alone, and on this server.
import { defineMutator, defineMutators } from '@rocicorp/zero';
import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { expect, test } from 'vitest';
import { zql } from '../../../src/runtime/core/index.ts';
import { database, serve, sql } from '../support/harness.ts';
import { ann, policies, schema, useTeams } from './policies/support.ts';

useTeams();

const doc = (more = {}) => ({ id: 'new', teamId: 'red', authorId: 'ann', title: 'T', ...more });
const raw = async (tx, text: string) => [...(await tx.dbTransaction.query(text, []))][0];
const docs = async (tx) => (await tx.run(zql.doc)).length;

class NotFound extends Error {}

/** What Zero alone makes of a mutator, which is then rolled back. */
async function onZero(mutator): Promise<unknown> {
  let outcome;
  const run = async (tx) => {
    outcome = await Promise.resolve(mutator(tx)).then(
      (value) => value ?? 'ok',
      (error) => error.message,
    );
    throw new Error('Roll back.');
  };
  await zeroNodePg(schema as any, database.pool)
    .transaction(run)
    .catch(() => {});
  return outcome;
}

function serveOne(mutator, options = {}) {
  const mutators = defineMutators({ run: defineMutator(({ tx }) => mutator(tx)) });
  const { result } = serve({}, { schema, policies, mutators, ...options });
  return async () => {
    const { data = 'ok', details } = await result(ann, 'run');
    return details?.code ?? data;
  };
}

const DENIED = 'permission_denied';

test.for<[string, (tx) => unknown, unknown, unknown]>([
  ['a write with no grant', (tx) => tx.mutate.tag.delete({ id: 'mine' }), 'ok', DENIED],
  ['a read', docs, 3, 2],
  ['an insert of a taken key', (tx) => tx.mutate.doc.insert(doc({ id: 'anns' })), 'ok', DENIED],
  [
    'an update of a missing row',
    (tx) => tx.mutate.doc.update({ id: 'x', title: '' }),
    'ok',
    DENIED,
  ],
  ['a delete of a missing row', (tx) => tx.mutate.doc.delete({ id: 'x' }), 'ok', DENIED],
  ['a key to a hidden row', (tx) => tx.mutate.doc.insert(doc({ parentId: 'eves' })), 'ok', DENIED],
  [
    'a unique value that is taken',
    (tx) => tx.mutate.team.update({ id: 'red', name: 'Blue' }),
    expect.stringContaining('duplicate key'),
    DENIED,
  ],
  [
    'a column in `set`',
    async (tx) => {
      await tx.mutate.doc.insert(doc({ authorId: 'bob' }));
      return (await tx.run(zql.doc.where('id', 'new').one())).authorId;
    },
    'bob',
    'ann',
  ],
  ['a caught denial', (tx) => tx.mutate.tag.delete({ id: 'mine' }).catch(() => {}), 'ok', DENIED],
  ['a plain error', () => Promise.reject(new Error('No.')), 'No.', 'rejected'],
  ['an error of a class', () => Promise.reject(new NotFound('No.')), 'No.', 'internal'],
  [
    'a refused value',
    (tx) => tx.mutate.doc.insert(doc({ title: '\0' })),
    expect.stringContaining('0x00'),
    'invalid_arguments',
  ],
  ['a caught failure', (tx) => raw(tx, 'SELECT 1 / 0').catch(() => {}), 'ok', 'internal'],
  ['its own ROLLBACK', (tx) => raw(tx, 'ROLLBACK'), 'ok', 'internal'],
])('%s', async ([, mutator, before, after]) => {
  const run = serveOne(mutator);
  expect([await onZero(mutator), await run()]).toEqual([before, after]);
});

test('a text that is too long is refused, and not cut', async () => {
  await sql('ALTER TABLE doc ALTER title TYPE varchar(3)');
  const mutator = async (tx) => {
    await tx.mutate.doc.insert(doc({ title: 'Long' }));
    return (await tx.run(zql.doc.where('id', 'new').one())).title;
  };
  const run = serveOne(mutator);
  expect([await onZero(mutator), await run()]).toEqual(['Lon', 'invalid_arguments']);
});

test('it runs again if a row that it read changes before it writes it', async () => {
  let runs = 0;
  async function mutator(tx) {
    const { title } = await tx.run(zql.doc.where('id', 'anns').one());
    if (++runs === 1) await sql(`UPDATE doc SET title = 'X' WHERE id = 'anns'`);
    await tx.mutate.doc.update({ id: 'anns', title: `${title}!` });
    return `${title}!`;
  }
  expect([await serveOne(mutator)(), runs]).toEqual(['X!', 2]);
});

test('it runs in UTC, and within a time limit', async () => {
  const zone = async (tx) => (await raw(tx, 'SHOW TimeZone')).TimeZone;
  expect(await serveOne(zone, { database: `${database.url}?TimeZone=Asia/Tokyo` })()).toBe('UTC');
  const limit = async (tx) => (await raw(tx, 'SHOW statement_timeout')).statement_timeout;
  expect([await onZero(limit), await serveOne(limit)()]).toEqual(['0', '61s']);
});
