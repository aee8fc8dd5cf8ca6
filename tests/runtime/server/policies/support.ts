import pg from 'pg';
import { afterAll, beforeAll, beforeEach, vi } from 'vitest';
import { definePolicies, mutations, via } from '../../../../src/runtime/core/index.ts';
import { createDatabase } from '../../../support/database.ts';
import { database, serve, sql } from '../../support/harness.ts';
import { ZERO_TABLES } from '../../support/schema.ts';

const text = { type: 'string' };
const maybe = { type: 'string', optional: true };
const hop = (from, destSchema, to, cardinality) => ({
  sourceField: [from],
  destField: [to],
  destSchema,
  cardinality,
});
const table = (name, columns, primaryKey = ['id']) => ({ [name]: { name, columns, primaryKey } });

export const schema = {
  enableLegacyQueries: true,
  tables: {
    ...table('team', { id: text, name: text, plan: { ...text, default: { value: 'free' } } }),
    ...table('seat', { teamId: text, userId: text, role: text }, ['teamId', 'userId']),
    ...table('doc', {
      id: text,
      teamId: { ...text, serverName: 'team_id' },
      authorId: text,
      title: text,
      state: { ...text, default: { value: 'draft' } },
      parentId: maybe,
      meta: { type: 'json', optional: true },
      price: { type: 'number', optional: true },
    }),
    ...table('tag', { id: text, teamId: text }),
    ...table('docTag', { docId: text, tagId: text, by: text }, ['docId', 'tagId']),
  },
  relationships: {
    team: {
      seats: [hop('id', 'seat', 'teamId', 'many')],
      docs: [hop('id', 'doc', 'teamId', 'many')],
    },
    seat: { team: [hop('teamId', 'team', 'id', 'one')] },
    tag: { team: [hop('teamId', 'team', 'id', 'one')] },
    doc: {
      team: [hop('teamId', 'team', 'id', 'one')],
      parent: [hop('parentId', 'doc', 'id', 'one')],
      tags: [hop('id', 'docTag', 'docId', 'many'), hop('tagId', 'tag', 'id', 'many')],
    },
  },
};

export const [ann, bob, eve] = [{ id: 'ann' }, { id: 'bob' }, { id: 'eve' }];

const seated = (role?) => (q, auth) =>
  q.exists('seats', (seat) => (role ? seat.where('role', role) : seat).where('userId', auth?.id));
export const isLead = (q, auth) =>
  q.exists('team', (team) => team.where((t) => seated('lead')(t, auth)));
export const isAuthor = (q, auth) => q.cmp('authorId', auth?.id);

/** Ann leads the red team, in which Bob sits. Eve leads the blue one. */
export const policies = definePolicies({
  team: { read: seated(), update: { rule: seated('lead'), columns: ['name'] } },
  seat: { read: (q, auth) => q.cmp('userId', auth?.id), insert: isLead, delete: isLead },
  doc: {
    read: via('team'),
    insert: { rule: via('team'), set: { authorId: (auth) => auth.id } },
    update: [
      { rule: isAuthor, columns: ['title', 'parentId', 'teamId'] },
      { rule: isLead, columns: ['state'] },
    ],
    delete: isLead,
  },
  tag: { read: via('team') },
  docTag: { read: (q, auth) => q.cmp('by', auth?.id) },
});

export function useTeams() {
  beforeAll(async () => {
    database.url = await createDatabase();
    database.pool = new pg.Pool({ connectionString: database.url });
    await sql(`${ZERO_TABLES}
      CREATE TABLE team (id text PRIMARY KEY, name text NOT NULL UNIQUE, plan text NOT NULL DEFAULT 'free');
      CREATE TABLE seat ("teamId" text REFERENCES team, "userId" text, role text NOT NULL, PRIMARY KEY ("teamId", "userId"));
      CREATE TABLE doc (
        id text PRIMARY KEY, team_id text NOT NULL REFERENCES team, "authorId" text NOT NULL, title text NOT NULL,
        state text NOT NULL DEFAULT 'draft', "parentId" text REFERENCES doc, meta jsonb, price numeric
      );
      CREATE TABLE tag (id text PRIMARY KEY, "teamId" text NOT NULL);
      CREATE TABLE "docTag" ("docId" text, "tagId" text, by text NOT NULL, PRIMARY KEY ("docId", "tagId"))`);
  });
  afterAll(() => database.pool.end());
  beforeEach(async () => {
    vi.spyOn(console, 'warn').mockImplementation(() => {});
    await sql(`DELETE FROM "docTag"; DELETE FROM tag; DELETE FROM doc; DELETE FROM seat; DELETE FROM team;
      INSERT INTO team VALUES ('red', 'Red'), ('blue', 'Blue');
      INSERT INTO seat VALUES ('red', 'ann', 'lead'), ('red', 'bob', 'writer'), ('blue', 'eve', 'lead');
      INSERT INTO doc VALUES
        ('anns', 'red', 'ann', 'A', 'draft', 'eves', NULL, NULL),
        ('bobs', 'red', 'bob', 'B', 'draft', NULL, '{"b": 1, "a": [2]}', 0.10000000000000000001),
        ('eves', 'blue', 'eve', 'E', 'draft', NULL, NULL, NULL);
      INSERT INTO tag VALUES ('mine', 'red'), ('other', 'red'), ('secret', 'blue');
      INSERT INTO "docTag" VALUES ('anns', 'mine', 'ann'), ('anns', 'other', 'bob'), ('anns', 'secret', 'ann')`);
  });
}

/** A server with the four operations on each table, and `changes` laid over the policies. */
export function serveTeams(changes = {}, handlers = {}, options = {}) {
  const plain = Object.keys(schema.tables).map((name) => [name, mutations(name)]);
  return serve(
    { ...Object.fromEntries(plain), ...handlers },
    { schema, policies: { ...policies, ...changes }, explainDenials: false, ...options },
  );
}
