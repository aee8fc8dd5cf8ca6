// An app with policies. It takes the packages that it runs on, so that any release can be tried.
const text = { type: 'string' };
const table = (name: string, columns: string, primaryKey = ['id']) => ({
  name,
  serverName: `guarded.${name}`,
  columns: Object.fromEntries(columns.split(' ').map((column) => [column, text])),
  primaryKey,
});
const hop = (from: string, destSchema: string, to: string, cardinality = 'many') => ({
  sourceField: [from],
  destField: [to],
  destSchema,
  cardinality,
});

const tables = [
  table('team', 'id'),
  table('seat', 'id teamId userId role'),
  table('ban', 'id teamId userId'),
  table('doc', 'id teamId authorId'),
  table('tag', 'id teamId'),
  table('tagging', 'id docId tagId userId'),
  table('circle', 'id userId'),
  table('share', 'id docId circleId'),
];

export const schema: any = {
  tables: Object.fromEntries(tables.map((it) => [it.name, it])),
  relationships: {
    ...Object.fromEntries(tables.map(({ name }) => [name, {}])),
    team: { seats: [hop('id', 'seat', 'teamId')], bans: [hop('id', 'ban', 'teamId')] },
    tagging: { tag: [hop('tagId', 'tag', 'id', 'one')] },
    tag: { team: [hop('teamId', 'team', 'id', 'one')] },
    doc: {
      team: [hop('teamId', 'team', 'id', 'one')],
      tags: [hop('id', 'tagging', 'docId'), hop('tagId', 'tag', 'id')],
      circles: [hop('id', 'share', 'docId'), hop('circleId', 'circle', 'id')],
    },
  },
};

/** No two rows have the same id. */
const ROWS = {
  team: ['red', 'blue', 'grey'],
  seat: [
    'ann-red red ann lead',
    'bob-red red bob writer',
    'eve-blue blue eve lead',
    'ann-grey grey ann lead',
  ],
  ban: ['ban grey ann'],
  doc: ['plan red ann', 'memo red bob', 'lent blue eve', 'secret blue eve', 'barred grey ann'],
  tag: ['urgent red', 'idle red', 'foreign blue'],
  tagging: [
    'plan-urgent plan urgent ann',
    'plan-idle plan idle bob',
    'memo-foreign memo foreign ann',
  ],
  circle: ['friends ann'],
  share: ['lent-friends lent friends'],
};

export const POLICY_TABLES = `CREATE SCHEMA guarded; ${tables
  .map(({ name, serverName, columns }) => {
    const definitions = Object.keys(columns).map((column) => `"${column}" text NOT NULL`);
    const rows = ROWS[name].map((row: string) => `('${row.replaceAll(' ', "', '")}')`);
    return `CREATE TABLE ${serverName} (${definitions}, PRIMARY KEY (id));
      INSERT INTO ${serverName} VALUES ${rows};`;
  })
  .join('')}`;

export const POLICY_PUBLICATION = 'CREATE PUBLICATION guarded FOR TABLES IN SCHEMA guarded';

export function createApp(installed: any) {
  const { definePolicies, defineQueries, defineQuery, mutations, serverWhere, via, zql } =
    installed;
  const ofUser = (auth) => (rows) => rows.where('userId', auth?.id);
  const isOwn = (q, auth) => q.cmp('userId', auth?.id);
  const isLed = (q, auth) => q.exists('seats', (it) => ofUser(auth)(it).where('role', 'lead'));
  const inRedTeam = (q, auth) =>
    q.exists('team', (it) => it.where('id', 'red').whereExists('seats', ofUser(auth)), {
      scalar: true,
    });

  const policies = {
    team: {
      read: (q, auth) =>
        q.and(
          q.exists('seats', ofUser(auth), { flip: true }),
          q.not(q.exists('bans', ofUser(auth))),
        ),
    },
    seat: { read: isOwn },
    doc: {
      read: (q, auth) => q.or(via('team')(q, auth), q.exists('circles', ofUser(auth))),
      insert: { rule: via('team'), set: { authorId: (auth) => auth.id } },
      delete: (q, auth) => q.exists('team', (team) => team.where((it) => isLed(it, auth))),
    },
    tag: { read: inRedTeam },
    tagging: { read: isOwn },
    circle: { read: isOwn },
    share: { read: true },
  };

  const hasBob = serverWhere('team', (q) =>
    q.exists('seats', (it) => it.where('id', 'bob-red'), { scalar: true }),
  );
  const isShared = serverWhere('doc', (q) => q.exists('circles', (it) => it, { flip: true }));
  const inTeam = (id: string, options) =>
    zql.doc.whereExists('team', (it) => it.where('id', id), options);
  const plain = {
    docs: () => zql.doc,
    tags: () => zql.tag,
    bans: () => zql.ban,
    nested: () => zql.doc.related('team', (team) => team.related('seats')),
    acrossJunction: () => zql.doc.related('tags'),
    tagged: () => zql.doc.whereExists('tags'),
    flipped: () => inTeam('red', { flip: true }),
    scalar: () => inTeam('red', { scalar: true }),
    hiddenScalar: () => inTeam('blue', { scalar: true }),
    scalarTag: () =>
      zql.tagging.whereExists('tag', (it) => it.where('id', 'urgent'), { scalar: true }),
    scalarRule: () => zql.team.where(hasBob),
    flippedRule: () => zql.doc.where(isShared),
  };
  const synced = Object.entries(plain).map(([name, query]) => [name, defineQuery(query)]);
  return {
    schema,
    policies: definePolicies(policies),
    models: { doc: { mutate: mutations('doc') } },
    groupedQueries: { all: plain },
    queries: defineQueries({ all: Object.fromEntries(synced) }),
  };
}
