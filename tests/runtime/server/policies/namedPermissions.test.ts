import { expect, test } from 'vitest';
import { serverWhere, via } from '../../../../src/runtime/core/index.ts';
import { askPermission } from '../../../../src/runtime/testing/askPermission.ts';
import { createRuntime } from '../../../../src/runtime/server/runtime.ts';
import { database } from '../../support/harness.ts';
import {
  ann,
  bob,
  eve,
  isAuthor,
  isLead,
  policies,
  schema,
  serveTeams,
  useTeams,
} from './support.ts';

useTeams();

const leads = (q, auth) =>
  q.exists('seats', (it) => it.where('userId', auth?.id).where('role', 'lead'));
const team = { ...policies.team, can: { manage: leads } };

test('via asks a name of the related table, for reads and for writes', async () => {
  const manages = via('team', 'manage');
  const { push, server } = serveTeams({ team, doc: { read: manages, delete: manages } });
  expect(await server.query((q) => q.doc, ann)).toHaveLength(2);
  expect(await server.query((q) => q.doc, bob)).toEqual([]);
  expect(await push(bob, 'doc.delete', { id: 'bobs' })).toBe('permission_denied');
  expect(await push(ann, 'doc.delete', { id: 'bobs' })).toBe('ok');
});

const unknown =
  'A via asks "team" for "manag", which is not one of read, insert, update, delete, manage.';

test.each([
  [{ read: via('team', 'manag') }, `The policy doc.read cannot work. ${unknown}`],
  [{ can: { edit: via('team', 'manag') } }, `The policy doc.can.edit cannot work. ${unknown}`],
  [{ insert: { rule: true, references: { parentId: via('team', 'manag') } } }, unknown],
  [{ read: via('team', 'can') }, 'A via asks "team" for "can"'],
  [{ read: via('team', 'toString') }, 'A via asks "team" for "toString"'],
  [{ can: { edit: via('parent', 'edit') } }, 'circle of via: doc.can.edit → doc.can.edit.'],
  [
    { read: via('parent', 'edit'), can: { edit: via('parent') } },
    'doc.can.edit → doc.read → doc.can.edit',
  ],
  [{ can: { update: true } }, 'doc.can has "update", which is an operation'],
  [{ can: isLead }, 'doc.can must be an object of rules'],
  [{ can: { edit: undefined } }, 'doc.can.edit has a rule that is undefined'],
  [{ can: { edit: [isLead] } }, 'doc.can.edit takes one rule'],
  [
    { can: { edit: serverWhere('team', leads) } },
    'has a rule for "team", where one for "doc" belongs',
  ],
])('the server does not start with mistake %#', (doc, message) => {
  expect(() => serveTeams({ team, doc })).toThrow(message);
});

test('a wrong name that only some users or rows meet denies them, also under not', async () => {
  const read = (q, auth) => (auth?.id === 'bob' ? q.not(via('team', 'manag')(q, auth)) : true);
  const check = ({ q, auth }) => read(q, auth);
  const { server, push } = serveTeams({ team, doc: { read, delete: { rule: true, check } } });
  expect(await push(bob, 'doc.delete', { id: 'bobs' })).toBe('permission_denied');
  await expect(server.query((q) => q.doc, bob)).rejects.toThrow('Not allowed.');
});

test('the verdict for usePermission is about readable rows, and leaves checks out', async ({
  onTestFinished,
}) => {
  const update = { rule: isAuthor, columns: ['title'], check: () => false };
  const doc = { ...policies.doc, update, can: { pin: isLead, wave: true } };
  const options = { schema, policies: { ...policies, doc }, database: database.url };
  const runtime = createRuntime({ ...options, onOperation() {} });
  onTestFinished(() => runtime.database.disconnect());
  const can = (user, id, asked?) => askPermission(runtime, user, 'doc', id, asked);

  expect(await can(ann, 'bobs', { operation: 'pin' })).toBe(true);
  expect(await can(bob, 'bobs', { operation: 'pin' })).toBe(false);
  expect(await can(bob, { id: 'anns' }, { operation: 'wave' })).toBe(true);
  expect(await can(eve, 'anns', { operation: 'wave' })).toBe(false);
  expect(await can(bob, 'nothing', { operation: 'wave' })).toBe(false);
  expect(await can(bob, 'bobs')).toBe(true);
  expect(await can(bob, 'bobs', { column: 'state' })).toBe(false);
  expect(await can(null, 'bobs', { operation: 'delete' })).toBe(false);

  await expect(can(bob, 'bobs', { operation: 'pim' })).rejects.toThrow(
    'not one of update, delete, pin, wave',
  );
  await expect(can(bob, 'bobs', { column: 'titel' })).rejects.toThrow('has no column "titel"');
  await expect(can(bob, 7)).rejects.toThrow('7 is no key of "doc"');
  await expect(askPermission(runtime, bob, 'dog', 'bobs')).rejects.toThrow('no table "dog"');
});

test('a client that asks for any other name is refused', async () => {
  const { ask } = serveTeams({
    doc: { read: true, insert: true, update: true, can: { wave: true } },
  });
  const names = ['wave', 'read', 'insert', 'can', 'constructor', 'nothing', 7, {}];
  const calls = names.map((operation): [string, unknown] => [
    '$permission.verdict',
    { model: 'doc', key: { id: 'bobs' }, operation },
  ]);
  const { queries } = await ask(bob, ...calls);
  expect(queries.map((it) => it.details?.code)).toEqual([
    undefined,
    ...Array(7).fill('permission_denied'),
  ]);
});
