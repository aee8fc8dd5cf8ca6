// What may count in a write's favour, and what the write only brought about itself.
import { expect, onTestFinished, test, vi } from 'vitest';
import { serverWhere, via } from '../../../../src/runtime/core/index.ts';
import { sql } from '../../support/harness.ts';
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

const DENIED = 'permission_denied';
const fresh = { id: 'new', teamId: 'red', authorId: 'eve', title: 'N' };
const doc = async (id) => (await sql(`SELECT * FROM doc WHERE id = '${id}'`))[0];
const one = (from, destSchema, to = 'id') => [
  { sourceField: [from], destSchema, destField: [to], cardinality: 'one' },
];
const withRelationships = (relationships, facts?) => ({
  schema: {
    ...schema,
    relationships: { ...schema.relationships, ...relationships },
    ...(facts && { [Symbol.for('zerogen.policies')]: { file: 'policies.ts', foreignKeys: facts } }),
  },
});

async function trigger(when: string, body: string) {
  await sql(`
    CREATE FUNCTION react() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN NEW; END $$;
    CREATE TRIGGER react ${when} FOR EACH ROW EXECUTE FUNCTION react()`);
  onTestFinished(async () => void (await sql('DROP FUNCTION react CASCADE')));
}

const SEAT_AUTHOR = `INSERT INTO seat VALUES (NEW.team_id, NEW."authorId", 'writer') ON CONFLICT DO NOTHING`;
const anyTarget = { references: { teamId: true } };

test.each(['BEFORE', 'AFTER'])('a row that a %s trigger adds is no evidence', async (when) => {
  const { push } = serveTeams({
    doc: {
      read: true,
      insert: { rule: via('team'), ...anyTarget },
      update: { rule: via('team'), ...anyTarget },
    },
  });
  // The server is warm, so nothing that it has read of the catalog knows of the trigger.
  expect(await push(bob, 'doc.update', { id: 'bobs', title: 'x' })).toBe('ok');
  await trigger(`${when} INSERT OR UPDATE ON doc`, SEAT_AUTHOR);
  expect(await push(eve, 'doc.insert', fresh)).toBe(DENIED);
  expect(await push(eve, 'doc.update', { id: 'eves', teamId: 'red' })).toBe(DENIED);
  expect(await push(bob, 'doc.insert', fresh)).toBe('ok');
});

test('nor does such a row make a target readable', async () => {
  await trigger('AFTER INSERT OR UPDATE ON doc', SEAT_AUTHOR);
  const { push } = serveTeams({ doc: { read: true, insert: isAuthor, update: isAuthor } });
  expect(await push(eve, 'doc.insert', fresh)).toBe(DENIED);
  expect(await push(eve, 'doc.update', { id: 'eves', teamId: 'red' })).toBe(DENIED);
});

test('nor is a row that a trigger removes', async () => {
  await trigger('AFTER INSERT ON doc', `DELETE FROM seat WHERE "userId" = NEW."authorId"`);
  const isOutsider = (q, auth) => q.not(via('team')(q, auth));
  const { push } = serveTeams({ doc: { insert: { rule: isOutsider, ...anyTarget } } });
  expect(await push(bob, 'doc.insert', { ...fresh, authorId: 'bob' })).toBe(DENIED);
  expect(await push(eve, 'doc.insert', fresh)).toBe('ok');
});

test('nor is a row that a cascade changes', async () => {
  await sql(`ALTER TABLE tag ADD CONSTRAINT follows FOREIGN KEY ("teamId") REFERENCES team (name)
      ON UPDATE CASCADE NOT VALID;
    INSERT INTO tag VALUES ('name', 'Red')`);
  onTestFinished(async () => void (await sql('ALTER TABLE tag DROP CONSTRAINT follows')));
  const tags = [{ ...one('name', 'tag', 'teamId')[0], cardinality: 'many' }];
  const options = withRelationships({ team: { ...schema.relationships.team, tags } });
  const { push } = serveTeams({ team: { update: (q) => q.exists('tags') } }, {}, options);
  expect(await push(ann, 'team.update', { id: 'red', plan: 'pro' })).toBe('ok');
  expect(await push(ann, 'team.update', { id: 'red', name: 'Pink' })).toBe(DENIED);
});

test("a trigger may change a row that the rule relies on, such as a team's counter", async () => {
  await trigger(
    'BEFORE INSERT ON doc',
    `UPDATE team SET plan = plan || '+' WHERE id = NEW.team_id`,
  );
  expect(await serveTeams().push(bob, 'doc.insert', fresh)).toBe('ok');
});

test('the rule sees a column that a trigger changes, and still not what else it does', async () => {
  await trigger(
    'BEFORE UPDATE ON doc',
    `IF NEW.title IN ('red', 'blue') THEN NEW.team_id = NEW.title; ${SEAT_AUTHOR}; END IF`,
  );
  const { push } = serveTeams(
    { doc: { update: via('team') } },
    {},
    { schema: structuredClone(schema) },
  );
  expect(await push(eve, 'doc.update', { id: 'eves', title: 'red' })).toBe(DENIED);
  expect(await push(eve, 'doc.update', { id: 'eves', title: 'blue' })).toBe('ok');
});

test('an update of a table with a CREATE RULE is checked after it', async () => {
  await sql('CREATE RULE tell AS ON UPDATE TO doc DO ALSO DELETE FROM "docTag"');
  onTestFinished(async () => void (await sql('DROP RULE tell ON doc')));
  const { push } = serveTeams();
  expect(await push(bob, 'doc.update', { id: 'bobs', parentId: 'anns' })).toBe('ok');
  expect(await push(bob, 'doc.update', { id: 'bobs', teamId: 'blue' })).toBe(DENIED);
});

const seesTeamOfOwnDoc = {
  read: (q, auth) =>
    q.or(
      policies.team.read(q, auth),
      q.exists('docs', (docs) => docs.where('authorId', auth?.id)),
    ),
};

test('a row that is moved is no evidence that its new target may be read', async () => {
  const own = { read: isAuthor, update: isAuthor };
  const { push } = serveTeams({ team: seesTeamOfOwnDoc, doc: own });
  expect(await push(eve, 'doc.update', { id: 'eves', teamId: 'red' })).toBe(DENIED);
  await sql(`UPDATE doc SET "authorId" = 'eve' WHERE id = 'bobs'`);
  expect(await push(eve, 'doc.update', { id: 'eves', teamId: 'red' })).toBe('ok');
});

test('the row as it was still counts for a target that the user could read', async () => {
  const read = (q, auth) =>
    q.exists('team', (it) => it.whereExists('docs', (docs) => docs.where('authorId', auth?.id)));
  const { push } = serveTeams({ doc: { read, update: isAuthor } });
  expect(await push(bob, 'doc.update', { id: 'bobs', parentId: 'anns' })).toBe('ok');
});

test('a new tenant takes its first member, also through a trigger', async () => {
  await trigger('AFTER INSERT ON doc', SEAT_AUTHOR);
  const found =
    (table, row) =>
    async ({ tx }) => {
      await tx.mutate.team.insert({ id: table, name: table });
      await tx.mutate[table].insert({ ...row, teamId: table });
    };
  const x = { seat: found('seat', { userId: 'eve', role: 'lead' }), doc: found('doc', fresh) };
  const changes = {
    team: { ...policies.team, insert: true },
    seat: { insert: (q, auth) => q.cmp('userId', auth?.id) },
    doc: { insert: isAuthor },
  };
  const { push } = serveTeams(changes, { x });
  expect([await push(eve, 'x.seat'), await push(eve, 'x.doc')]).toEqual(['ok', 'ok']);
});

test('a new row itself may make its target readable, as when a user joins a team', async () => {
  const { push } = serveTeams({ seat: { insert: (q, auth) => q.cmp('userId', auth?.id) } });
  expect(await push(eve, 'seat.insert', { teamId: 'red', userId: 'eve', role: '' })).toBe('ok');
});

const isOpen = (q) => q.exists('team', (team) => team.where('name', 'Red'));

test.each([
  ['a stored row', isOpen, 'ok'],
  ['the value of the key', (q) => q.cmp('teamId', 'IN', ['red']), 'ok'],
  ['a stored row, in the branch that holds', (q) => q.or(isOpen(q), q.cmp('title', 'x')), 'ok'],
  [
    'nothing, in the branch that holds',
    (q) =>
      q.or(
        q.not(isOpen(q)),
        q.exists('team', (it) => it.where('plan', 'pro')),
        q.cmp('title', 'N'),
      ),
    DENIED,
  ],
  ['what is missing', (q) => q.not(q.exists('team', (it) => it.where('plan', 'pro'))), DENIED],
])(
  'a trigger makes the team readable, under a rule that rests on %s',
  async (_, insert, outcome) => {
    await trigger('AFTER INSERT ON doc', SEAT_AUTHOR);
    expect(await serveTeams({ doc: { insert } }).push(eve, 'doc.insert', fresh)).toBe(outcome);
  },
);

test('an update gets only the values of the grant whose transition it is', async () => {
  await sql(`ALTER TABLE doc ADD CONSTRAINT one_way CHECK (meta IS NULL OR price IS NULL) NOT VALID;
    UPDATE doc SET meta = NULL, price = NULL`);
  onTestFinished(async () => void (await sql('ALTER TABLE doc DROP CONSTRAINT IF EXISTS one_way')));
  const step = (state, set) => ({
    rule: (q) => q.cmp('state', 'draft'),
    after: (q) => q.cmp('state', state),
    columns: ['state'],
    set,
  });
  const update = [
    step('sold', { price: () => 5 }),
    step('lost', { meta: (auth) => auth.id }),
    { rule: true, columns: ['title'], set: { authorId: (auth) => auth.id } },
  ];
  const { push } = serveTeams({ doc: { read: true, update } });
  expect(await push(bob, 'doc.update', { id: 'anns', state: 'other' })).toBe(DENIED);
  expect(await push(bob, 'doc.update', { id: 'anns', state: 'sold' })).toBe('ok');
  expect(await push(bob, 'doc.update', { id: 'bobs', state: 'lost' })).toBe('ok');
  expect(await doc('anns')).toMatchObject({ state: 'sold', price: '5', meta: null });
  expect(await doc('bobs')).toMatchObject({ state: 'lost', price: null, meta: 'bob' });

  // Only the stored row tells which of these holds.
  await sql('ALTER TABLE doc DROP CONSTRAINT one_way');
  update[0].after = (q) => q.cmp('state', 'LIKE', 's%');
  expect(await push(bob, 'doc.update', { id: 'eves', state: 'lost', title: 'x' })).toBe('ok');
  expect(await doc('eves')).toMatchObject({ price: null, meta: 'bob', authorId: 'bob' });
});

const polymorphic = { docTag: { doc: one('tagId', 'doc'), tag: one('tagId', 'tag') } };
const tagging = (push) => (tagId) => push(bob, 'docTag.insert', { docId: 'x', tagId, by: 'bob' });

test('a column with several targets needs one that may be read', async () => {
  const { push } = serveTeams({ docTag: { insert: true } }, {}, withRelationships(polymorphic));
  const outcomes = await Promise.all(['anns', 'mine', 'eves', 'secret', 'none'].map(tagging(push)));
  expect(outcomes).toEqual(['ok', 'ok', DENIED, DENIED, DENIED]);
});

test('of several targets, a named rule in references is for its own', async () => {
  const references = { tagId: serverWhere('tag', (q) => q.cmp('teamId', 'blue')) };
  const changes = { docTag: { insert: { rule: true, references } } };
  const { push } = serveTeams(changes, {}, withRelationships(polymorphic));
  const outcomes = await Promise.all(['anns', 'mine', 'eves', 'secret'].map(tagging(push)));
  expect(outcomes).toEqual(['ok', DENIED, DENIED, 'ok']);
});

test.each([
  [undefined, ['ok', 'ok', 'ok']],
  [{ teamId: true }, ['ok', 'ok', 'ok']],
  [{ teamId: policies.team.read }, ['ok', DENIED, DENIED]],
])(
  'a relation that Drizzle has no constraint for goes by references %o',
  async (references, all) => {
    const tag = { insert: { rule: true, ...(references && { references }) } };
    const { push } = serveTeams({ tag }, {}, withRelationships({}, {}));
    const insert = (teamId) => push(bob, 'tag.insert', { id: teamId, teamId });
    expect(await Promise.all(['red', 'blue', 'none'].map(insert))).toEqual(all);
  },
);

test('a foreign key that only the database knows is named once, until it is settled', async () => {
  const warnings = async (changes, options) => {
    vi.mocked(console.warn).mockClear();
    const { push } = serveTeams(changes, {}, options);
    for (const title of ['x', 'y']) await push(bob, 'doc.update', { id: 'bobs', title });
    return vi
      .mocked(console.warn)
      .mock.calls.flat()
      .filter((text) => /foreign keys/.test(text));
  };
  const { parent: _, ...rest } = schema.relationships.doc;
  const unrelated = withRelationships({ doc: rest });
  expect(await warnings({}, {})).toEqual([]);
  expect(await warnings({}, unrelated)).toEqual([
    expect.stringMatching(/:\n {2}doc\.parentId, which leads to doc\nIf the schema is generated/),
  ]);
  const settled = { update: { rule: isLead, references: { parentId: true } } };
  expect(await warnings({ doc: settled }, unrelated)).toEqual([]);
  expect(
    await warnings({ doc: { update: { rule: true, columns: ['title'] } } }, unrelated),
  ).toEqual([]);
});
