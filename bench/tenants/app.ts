// A tracker with many tenants, six shapes of policy and ten of query.

const text = { type: 'string' };
const table = (name: string, primaryKey: string[], columns: object) => ({
  [name]: {
    name,
    primaryKey,
    columns: { ...Object.fromEntries(primaryKey.map((key) => [key, text])), ...columns },
  },
});
const one = (from: string, destSchema: string) => ({
  sourceField: [from],
  destSchema,
  destField: ['id'],
  cardinality: 'one',
});
const many = (destSchema: string, to: string) => ({
  sourceField: ['id'],
  destSchema,
  destField: [to],
  cardinality: 'many',
});
const createdAt = { type: 'number' };

export const schema: any = {
  tables: {
    ...table('person', ['id'], {}),
    ...table('org', ['id'], {}),
    ...table('member', ['orgId', 'userId'], {}),
    ...table('team', ['id'], {}),
    ...table('teammate', ['teamId', 'userId'], {}),
    ...table('project', ['id'], {
      orgId: text,
      teamId: text,
      ownerId: text,
      isPublic: { type: 'boolean' },
    }),
    ...table('guest', ['projectId', 'userId'], {}),
    ...table('ban', ['projectId', 'userId'], {}),
    ...table('issue', ['id'], { projectId: text, authorId: text, createdAt }),
    ...table('comment', ['id'], { issueId: text, authorId: text, createdAt }),
    ...table('label', ['id'], { projectId: text, name: text }),
    ...table('issueLabel', ['issueId', 'labelId'], {}),
  },
  relationships: {
    org: { members: [many('member', 'orgId')] },
    member: { user: [one('userId', 'person')] },
    team: { members: [many('teammate', 'teamId')] },
    project: {
      org: [one('orgId', 'org')],
      team: [one('teamId', 'team')],
      guests: [many('guest', 'projectId')],
      bans: [many('ban', 'projectId')],
    },
    issue: {
      project: [one('projectId', 'project')],
      author: [one('authorId', 'person')],
      comments: [many('comment', 'issueId')],
      labels: [many('issueLabel', 'issueId'), { ...one('labelId', 'label'), cardinality: 'many' }],
    },
    comment: { issue: [one('issueId', 'issue')], author: [one('authorId', 'person')] },
    label: { project: [one('projectId', 'project')] },
    issueLabel: { issue: [one('issueId', 'issue')] },
  },
};

/** The user who is measured: a member of tenant 7, and a guest in a project of tenant 8. */
export const USER = 'u7_0';

/**
 * A tenant has 5 members, 4 projects, 80 issues and 240 comments. Each project has three labels, and
 * the same names as all others. Two projects are public, however many tenants there are.
 */
export const tablesSql = (tenants: number): string => `
  CREATE VIEW tenant AS SELECT t FROM generate_series(0, ${tenants - 1}) t;
  CREATE TABLE person AS SELECT format('u%s_%s', t, n) id FROM tenant, generate_series(0, 4) n;
  CREATE TABLE org AS SELECT 'o' || t id FROM tenant;
  CREATE TABLE member AS SELECT 'o' || t "orgId", format('u%s_%s', t, n) "userId"
    FROM tenant, generate_series(0, 4) n;
  CREATE TABLE team AS SELECT format('t%s_%s', t, n) id FROM tenant, generate_series(0, 1) n;
  CREATE TABLE teammate AS SELECT format('t%s_%s', t, n % 2) "teamId", format('u%s_%s', t, n) "userId"
    FROM tenant, generate_series(0, 4) n;
  CREATE TABLE project AS SELECT format('p%s_%s', t, n) id, 'o' || t "orgId",
      format('t%s_%s', t, n % 2) "teamId", format('u%s_%s', t, n) "ownerId", t IN (1, 2) AND n = 0 "isPublic"
    FROM tenant, generate_series(0, 3) n;
  CREATE TABLE guest AS SELECT format('p%s_0', t) "projectId", format('u%s_0', t - 1) "userId" FROM tenant;
  CREATE TABLE ban AS SELECT format('p%s_3', t) "projectId", format('u%s_4', t) "userId" FROM tenant;
  CREATE TABLE issue AS SELECT format('i%s_%s', t, n) id, format('p%s_%s', t, n % 4) "projectId",
      format('u%s_%s', t, n % 5) "authorId", n * 1000 + t "createdAt"
    FROM tenant, generate_series(0, 79) n;
  CREATE TABLE comment AS SELECT format('c%s_%s', t, n) id, format('i%s_%s', t, n / 3) "issueId",
      format('u%s_%s', t, n % 5) "authorId", n * 1000 + t "createdAt"
    FROM tenant, generate_series(0, 239) n;
  CREATE TABLE label AS SELECT format('l%s_%s_%s', t, n, name) id, format('p%s_%s', t, n) "projectId", name
    FROM tenant, generate_series(0, 3) n, unnest('{bug,urgent,idea}'::text[]) name;
  CREATE TABLE "issueLabel" AS SELECT format('i%s_%s', t, n) "issueId", format('l%s_%s_%s', t, n % 4, name) "labelId"
    FROM tenant, generate_series(0, 79) n, (VALUES ('bug', 3), ('urgent', 5), ('idea', 7)) share (name, every)
    WHERE n % every = 0;
  DROP VIEW tenant;
  ${Object.values<any>(schema.tables)
    .map(
      ({ name, primaryKey }) =>
        `ALTER TABLE "${name}" ADD PRIMARY KEY ("${primaryKey.join('", "')}");`,
    )
    .join('\n')}
  ${FOREIGN_KEYS.map(([name, target]) => `ALTER TABLE "${name}" ADD FOREIGN KEY ("${target}Id") REFERENCES ${target};`).join('\n')}
  ${INDEXES.map((index) => `CREATE INDEX ON ${index};`).join('\n')}
  ANALYZE;`;

const FOREIGN_KEYS = Object.entries({
  org: ['member', 'project'],
  team: ['teammate', 'project'],
  project: ['guest', 'ban', 'issue', 'label'],
  issue: ['comment', 'issueLabel'],
  label: ['issueLabel'],
}).flatMap(([target, names]) => names.map((name) => [name, target]));

const INDEXES = [
  ...['member', 'teammate', 'guest', 'ban'].map((name) => `${name} ("userId")`),
  ...['orgId', 'teamId', 'ownerId', 'isPublic'].map((column) => `project ("${column}")`),
  ...['"projectId", "createdAt", id', '"authorId"', '"createdAt", id'].map((it) => `issue (${it})`),
  ...['"issueId"', '"authorId"', '"createdAt", id'].map((it) => `comment (${it})`),
  'label ("projectId")',
  'label (name)',
  '"issueLabel" ("labelId")',
];

/** `hint` is what each `exists` gets as its options. Policies give none. */
type Rule = (q: any, user: string, hint?: object) => any;

const hasUser =
  (relationship: string): Rule =>
  (q, user, hint) =>
    q.exists(relationship, (rows) => rows.where('userId', user), hint);
export const through =
  (relationship: string, rule: Rule): Rule =>
  (q, user, hint) =>
    q.exists(relationship, (rows) => rows.where((it) => rule(it, user, hint)), hint);
const anyOf =
  (...rules: Rule[]): Rule =>
  (q, user, hint) =>
    q.or(...rules.map((rule) => rule(q, user, hint)));

const isMember = through('org', hasUser('members'));
const isGuest = hasUser('guests');

export interface Shape {
  /** Who may read a project. Its issues, labels and comments follow it. */
  project: Rule;
  /** Who else may read an issue. */
  issue?: Rule;
}

export const POLICIES: Record<string, Shape> = {
  member: { project: isMember },
  'member or guest': { project: anyOf(isMember, isGuest) },
  'member, guest or team': {
    project: anyOf(isMember, isGuest, through('team', hasUser('members'))),
  },
  "owner, member or guest, or the issue's author": {
    project: anyOf((q, user) => q.cmp('ownerId', user), isMember, isGuest),
    issue: (q, user) => q.cmp('authorId', user),
  },
  'public or member': { project: anyOf((q) => q.cmp('isPublic', true), isMember) },
  'member and not banned': {
    project: (q, user, hint) => q.and(isMember(q, user, hint), q.not(hasUser('bans')(q, user))),
  },
};

const latest = (rows: any): any => rows.orderBy('createdAt', 'desc').limit(50);
const labelled = (rows: any, name: string, hint?: object): any =>
  rows.whereExists('labels', (label) => label.where('name', name), hint);

export const QUERIES: Record<string, (zql: any, hint?: object) => any> = {
  'an issue by its id': (zql) => zql.issue.where('id', 'i7_15').one(),
  'an issue with its project, labels and comments': (zql) =>
    zql.issue
      .where('id', 'i7_15')
      .related('project')
      .related('labels')
      .related('comments', (comments) => comments.related('author'))
      .one(),
  'all projects': (zql) => zql.project,
  "a project's issues, with their labels": (zql) =>
    latest(zql.issue.where('projectId', 'p7_1')).related('labels'),
  "an org's issues": (zql, hint) =>
    latest(zql.issue.whereExists('project', (project) => project.where('orgId', 'o7'), hint)),
  "an author's issues": (zql) => latest(zql.issue.where('authorId', 'u7_1')),
  'the latest issues': (zql) => latest(zql.issue),
  'the latest comments': (zql) => latest(zql.comment),
  'issues that someone commented on': (zql, hint) =>
    latest(zql.issue.whereExists('comments', (it) => it.where('authorId', 'u7_1'), hint)),
  'issues with two labels': (zql, hint) =>
    latest(labelled(labelled(zql.issue, 'bug', hint), 'urgent', hint)),
};
