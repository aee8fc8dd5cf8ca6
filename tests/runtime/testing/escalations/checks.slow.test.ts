import assert from 'node:assert/strict';
import { stripTypeScriptTypes } from 'node:module';
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';
import { via } from '../../../../src/runtime/core/index.ts';
import { ON_PROGRESS } from '../../../../src/runtime/testing/checks/context/progress.ts';
import { assertNoEscalations, assertNoOpenAccess } from '../../../../src/runtime/testing/index.ts';
import { code, is, signedIn, start, users } from './apps/notes.ts';

const { app, policies, facts, undo } = await start();
afterAll(app.close);
afterEach(undo);
afterEach(() => void vi.restoreAllMocks());

const open = async (options?) =>
  (await app.findOpenAccess(options)).map((it) => `${it.user} ${it.table}.${it.operation}`);

describe('open access', () => {
  test('a right app has none, with a share link, an invitation and teams that anyone may found', async () => {
    const found = await app.findOpenAccess();
    expect([found, found.gaps]).toEqual([[], []]);
    expect(await app.sql('SELECT count(*)::int FROM "user"')).toEqual([{ count: 3 }]);
  });

  test('each operation is found, with its grant and file', async () => {
    policies.tag = { read: true, insert: true, update: [false, signedIn], delete: signedIn };
    const found = await app.findOpenAccess();
    expect(found).toEqual([
      { user: 'visitor', table: 'tag', operation: 'read' },
      { user: 'visitor', table: 'tag', operation: 'insert' },
      { user: 'stranger', table: 'tag', operation: 'read' },
      { user: 'stranger', table: 'tag', operation: 'update' },
      { user: 'stranger', table: 'tag', operation: 'delete' },
    ]);
    expect(found[3].story).toContain(
      'the policy tag.update (grant 2 of 2) in src/data/policies.ts',
    );
  });

  test('a stranger has a row of their own, so a foreign key to it hides nothing', async () => {
    policies.member.insert = { rule: is('userId'), references: { teamId: true } };
    expect(await open()).toEqual(['stranger member.insert']);
  });

  test('a check that closes an open rule counts', async () => {
    const check = ({ old, auth }) => old.authorId === auth?.id;
    Object.assign(policies.note, { update: { rule: true, check }, delete: { rule: true, check } });
    expect(await open()).toEqual([]);
  });

  test('custom mutations and unchecked queries are called, but with no secret', async () => {
    Object.assign(code, { checksOwner: false, checksToken: false });
    const { message } = await assertNoOpenAccess(app).catch((error) => error);
    // The query gives the token away, with which the stranger then joins.
    expect(message).toContain('open access: link.read, note.read, note.update, member.insert.');
    expect(message).toContain('Allowed by the unchecked query shared.');
    expect(message).toContain('note.archive itself, which writes note with no policy asked');
    expect(await open({ allow: ['shared', 'note.archive'] })).toEqual([]);
  });

  test('`allow` and @public exempt only what they name', async () => {
    policies.tag = { read: true, delete: [false, signedIn, (_, auth) => !auth] };
    facts.public = { 'tag.delete': [true, false] };
    expect(await open({ allow: ['tag.read'] })).toEqual(['visitor tag.delete']);
  });

  test('a wrong name in `allow` fails', () =>
    expect(assertNoOpenAccess(app, { allow: ['tags.read'] })).rejects.toThrow('names tags.read'));

  test('a table with no row fails, unless its rules need the user', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    await app.sql('DELETE FROM link');
    await assertNoOpenAccess(app);
    expect(warn.mock.calls[0][0]).toContain('No row is seeded in link');
    policies.link.read = signedIn;
    await expect(assertNoOpenAccess(app)).rejects.toThrow('Nothing shows who can do link.read');
  });

  test('an empty seed is an error', async () => {
    await app.sql('TRUNCATE "user", team, member, note, draft, link, usage, tag');
    await expect(app.findOpenAccess()).rejects.toThrow('no table has a row');
    await expect(app.accessReport({ users })).rejects.toThrow('no table has a row');
  });
});

describe('the report', async () => {
  const lines = async () =>
    (await app.accessReport({ users: { ann: users.ann, ben: users.ben } })).split('\n');
  const right = await lines();

  test('says who can do what', () => {
    expect(right.filter((line) => /^(note|usage)/.test(line))).toMatchInlineSnapshot(`
      [
        "note.read  ann, ben: plan",
        "note.read by shared  ann, ben: plan",
        "note.insert  ann, ben: in team red",
        "note.insert (price, sets authorId to self, status)  ann, ben",
        "note.insert  also updates usage.count",
        "note.update (price up to 500)  ben: plan",
        "note.update (status to done)  ann: plan",
        "note.update  also updates usage.count",
        "note.update by note.archive (status to done)  ann: plan",
        "note.update by note.archive  also updates usage.count",
        "note.delete  ann: plan",
        "note.delete  also deletes draft, updates usage.count",
        "usage  nobody",
      ]
    `);
  });

  test.for([
    [
      'columns',
      () => policies.team.update.columns.push('plan'),
      ['team.update (name, plan)  ann: red'],
    ],
    [
      'check',
      () => (policies.note.update[0].check = ({ row }) => row.price <= 501),
      ['note.update (price up to 501)  ben: plan'],
    ],
    ['after', () => delete policies.note.update[1].after, ['note.update (status)  ann: plan']],
    [
      'set',
      () => delete policies.note.insert.set,
      ['note.insert (authorId to self, price, status)  ann, ben'],
    ],
    ['can', () => (policies.team.can.peek = policies.team.read), ['team.can peek  ann, ben: red']],
  ])('a changed `%s` is one changed line', async ([, change, added]) => {
    change();
    const changed = await lines();
    expect(changed.filter((line) => !right.includes(line))).toEqual(added);
  });
});

describe('the search', () => {
  const asAnn = { users: { ann: users.ann }, allow: ['link.join'], maxSecondCalls: 0 };
  const told = (found) =>
    found.map(
      ({ steps, rows }) => `${steps.map((it) => it.name)}: ${rows.map((it) => it.table).sort()}`,
    );
  const runPrinted = ({ test: source }) =>
    new Function('test', 'app', 'assert', `return ${stripTypeScriptTypes(source)}`)(
      (_, body) => body(),
      app,
      assert,
    );

  test("a hook's rows and a cascade to a mere part are no findings", async () => {
    expect(await app.findEscalations(asAnn)).toEqual([]);
  });

  test("a cascade to another's own row is one, unless the grant says that it is meant", async () => {
    policies.draft.read = is('userId');
    expect(told(await app.findEscalations(asAnn))).toEqual(['note.delete: draft']);
    facts.wideCascade = { 'note.delete': [true] };
    expect(await app.findEscalations(asAnn)).toEqual([]);
  });

  test('`accept` leaves out only the rows that match, and an idle entry fails', async () => {
    const options = { users: { cat: users.cat }, maxSecondCalls: 20 };
    const accept = [{ mutation: 'link.join', table: 'member' }, { table: 'note' }, { user: 'ben' }];
    const found = await app.findEscalations({ ...options, accept });
    expect(told(found)).toEqual(['link.join: link,team']);
    await expect(
      assertNoEscalations(app, { ...options, accept: [{ mutation: 'link.join' }, { table: 'x' }] }),
    ).rejects.toThrow(/^Nothing matches this entry of `accept`: \{ table: 'x' \}/);
  });

  test.for([[{}], [{ mutations: 'link.join' }], 'link.join'])('`accept` refuses %j', (accept) =>
    expect(app.findEscalations({ users, accept })).rejects.toThrow('`accept` must be a list'),
  );

  test('two holes of one mutation, to the same rows, are two findings', async () => {
    policies.note.read = (q, auth) =>
      q.or(via('team')(q, auth), q.cmp('status', 'done'), q.cmp('price', '<', 5));
    policies.note.update = { rule: true, columns: ['status', 'price'] };
    const found = await app.findEscalations(asAnn);
    const gains = found.filter(
      ({ kind, steps }) => kind === 'gained-access' && steps[0].name === 'note.update',
    );
    expect(gains.map(({ steps }) => Object.keys(steps[0].args).join()).sort()).toEqual([
      'id,price',
      'id,status',
    ]);
  });

  test('a printed test brings the rows that the seed lacks, and fails until the hole is closed', async () => {
    await app.seed({
      user: [{ id: 'dan', name: 'D\'an, "the" \\ man' }],
      team: ['green', 'grey', 'pink'].map((id) => ({ id, name: id, plan: 'free' })),
      note: [{ id: 'memo', teamId: 'green', authorId: 'dan', status: 'void', price: 1 }],
    });
    policies.note.delete = (q) => q.cmp('status', 'void');
    const [found] = await app.findEscalations(asAnn);
    expect(found.test.match(/INSERT INTO \S+/g)).toHaveLength(2);
    await expect(runPrinted(found)).rejects.toThrow('Missing expected rejection');
    expect(await app.sql(`SELECT name FROM "user" WHERE id = 'dan'`)).toEqual([
      { name: 'D\'an, "the" \\ man' },
    ]);
    await undo();
    await runPrinted(found);
  });

  test('a printed test looks up an id that the server drew', async () => {
    policies.link = {
      read: via('note'),
      insert: via('note'),
      // Only for a new link, whose token is long.
      update: { rule: (q) => q.cmp('token', 'LIKE', '%-%'), references: { noteId: true } },
    };
    const allow = [
      'link.join',
      'link.insert',
      'link.upsert',
      'team.insert',
      'note.insert',
      'note.update',
    ];
    const found = await app.findEscalations({ users: { cat: users.cat }, allow });
    expect(told(found)).toEqual(['link.create,link.update: note']);
    await expect(runPrinted(found[0])).rejects.toThrow('Missing expected rejection');
    delete policies.link.update;
    await runPrinted(found[0]);
  });

  test('it tells how far it has come', async () => {
    const steps = [];
    // Each call then takes long enough for a report.
    const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 260);
    let left = 2;
    policies.team.update.check = () => (left-- > 0 && pause(), true);
    await app.findEscalations({ ...asAnn, [ON_PROGRESS]: (it) => steps.push(it) });
    expect(steps.length).toBeGreaterThan(0);
    expect(steps.at(-1).done).toBeGreaterThan(0);
    expect(steps.at(-1).done).toBeLessThanOrEqual(steps.at(-1).total);
  });
});
