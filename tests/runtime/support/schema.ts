const text = { type: 'string' } as const;

const link = (from: string, destSchema: string, to: string, cardinality: 'one' | 'many') =>
  [{ sourceField: [from], destField: [to], destSchema, cardinality }] as const;

export const schema = {
  tables: {
    note: {
      name: 'note',
      // The parenthesis and the words must not confuse the code that adds locks to SQL.
      serverName: 'notes) FROM (SELECT',
      columns: {
        id: text,
        ownerId: { type: 'string', serverName: 'owner_id' },
        title: text,
        status: { type: 'string', default: { value: 'open' } },
        createdAt: { type: 'number', default: { now: 'timestamp' } },
        rank: { type: 'number', optional: true },
      },
      primaryKey: ['id'],
    },
    project: { name: 'project', columns: { id: text, ownerId: text }, primaryKey: ['id'] },
    member: {
      name: 'member',
      columns: { projectId: text, userId: text },
      primaryKey: ['projectId', 'userId'],
    },
    ban: {
      name: 'ban',
      columns: { projectId: text, userId: text },
      primaryKey: ['projectId', 'userId'],
    },
    issue: {
      name: 'issue',
      columns: { id: { type: 'number' }, projectId: text, title: text },
      primaryKey: ['id'],
    },
  },
  relationships: {
    issue: { project: link('projectId', 'project', 'id', 'one') },
    member: { project: link('projectId', 'project', 'id', 'one') },
    project: {
      members: link('id', 'member', 'projectId', 'many'),
      bans: link('id', 'ban', 'projectId', 'many'),
    },
  },
} as const;

export const NOTES = '"notes) FROM (SELECT"';

export const TABLES = `
  CREATE TABLE ${NOTES} (
    id text PRIMARY KEY,
    owner_id text NOT NULL,
    title text NOT NULL UNIQUE DEFERRABLE,
    status text NOT NULL DEFAULT 'open',
    "createdAt" timestamptz NOT NULL DEFAULT now(),
    rank integer
  );
  CREATE TABLE project (id varchar(4) PRIMARY KEY, "ownerId" text NOT NULL);
  CREATE TABLE member ("projectId" text, "userId" text, PRIMARY KEY ("projectId", "userId"));
  CREATE TABLE ban ("projectId" text, "userId" text, PRIMARY KEY ("projectId", "userId"));
  CREATE TABLE issue (id integer PRIMARY KEY, "projectId" text NOT NULL, title text NOT NULL);
`;

/** The tables in which zero-cache has an API server record mutations. */
export const ZERO_TABLES = `
  CREATE SCHEMA zero_0;
  CREATE TABLE zero_0.clients (
    "clientGroupID" text, "clientID" text, "lastMutationID" bigint NOT NULL,
    PRIMARY KEY ("clientGroupID", "clientID")
  );
  CREATE TABLE zero_0.mutations (
    "clientGroupID" text, "clientID" text, "mutationID" bigint, result json NOT NULL,
    PRIMARY KEY ("clientGroupID", "clientID", "mutationID")
  );
`;
