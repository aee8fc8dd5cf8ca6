import { defineQueries, defineQuery } from '@rocicorp/zero';
import * as v from 'valibot';
import { expect, test, vi } from 'vitest';
import { mutations } from '../../../src/runtime/core/index.ts';
import { ann, ownsProject } from '../support/data.ts';
import { serve, useDatabase } from '../support/harness.ts';
import { schema } from '../support/schema.ts';

useDatabase();

test('errors of the listed classes reach the client, with only their name and message', async () => {
  class AppError extends Error {
    account = 'secret';
  }
  class QuotaError extends AppError {
    override name = 'QuotaError';
  }
  class OtherError extends Error {}
  const throwing = (Type) => () => {
    throw new Type('Too many.', { cause: new Error('secret') });
  };
  const { result, ask } = serve(
    { x: { quota: throwing(QuotaError), other: throwing(OtherError) } },
    {
      clientErrors: [AppError],
      queries: defineQueries({ quota: defineQuery(throwing(QuotaError)) }),
    },
  );
  const shown = { message: 'Too many.', details: { code: 'rejected', name: 'QuotaError' } };
  expect(await result(ann, 'x.quota')).toEqual({ error: 'app', ...shown });
  expect((await ask(ann, ['quota'])).queries).toMatchObject([shown]);
  expect(await result(ann, 'x.other')).toMatchObject({ message: 'Internal error.' });
});

test.each([[[Error]], [[TypeError]], [[undefined]], [RangeError]])(
  'clientErrors refuses %o',
  (clientErrors) => expect(() => serve({}, { clientErrors })).toThrow('your own subclasses'),
);

const key = { id: v.string() };
const row = v.object({ ...key, ownerId: v.string() });
const fitting = { insert: row, upsert: row, update: row, delete: v.object(key), archive: v.any() };

function warningsAtStart(changes, columns = {}) {
  const { project } = schema.tables;
  const tables = { project: { ...project, columns: { ...project.columns, ...columns } } };
  serve(
    { project: mutations('project', ownsProject, { archive() {} }) },
    { schema: { tables, relationships: {} }, mutations: { project: { ...fitting, ...changes } } },
  );
  return vi.mocked(console.warn).mock.calls.flatMap(([text]) => text.split('\n  ').slice(1));
}

test('validators that fit are passed in silence, though they leave out a generated column', () => {
  const slug = { type: 'string', optional: true, generated: true };
  expect(warningsAtStart({}, { slug })).toEqual([]);
});

test('old validators are named at start-up', () => {
  const changes = {
    archive: undefined,
    upsert: undefined,
    update: v.object({ ...key, owner: v.string() }),
  };
  expect(warningsAtStart(changes, { icon: { type: 'string', optional: true } })).toEqual([
    'project.archive has none, so every call is refused.',
    'project.insert drops what a client sends for icon.',
    'project.upsert has none, so only the types of its columns are checked.',
    'project.update drops what a client sends for ownerId, icon.',
    'project.update has owner, which the schema has not.',
  ]);
});
