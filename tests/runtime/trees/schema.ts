// Pages in a tree, and who they are shared with. A test of the generator keeps this as it would be generated.
const text = (serverName?: string, optional = false) => ({
  type: 'string',
  optional,
  customType: null,
  ...(serverName && { serverName }),
});
const hop = (from: string, destSchema: string, to: string, cardinality = 'many') => ({
  sourceField: [from],
  destField: [to],
  destSchema,
  cardinality,
});

export const schema: any = {
  tables: {
    page: {
      name: 'page',
      serverName: 'pages',
      columns: {
        id: text(),
        parentId: text('parent_id', true),
        restricted: { type: 'boolean', optional: true, customType: null },
        title: text(undefined, true),
      },
      primaryKey: ['id'],
    },
    share: {
      name: 'share',
      columns: { pageId: text('page_id'), userId: text('user_id'), level: text() },
      primaryKey: ['pageId', 'userId'],
    },
    pageTree: {
      name: 'pageTree',
      serverName: '_zerogen.pages_links',
      columns: {
        ancestorId: text('ancestor_id'),
        descendantId: text('descendant_id'),
        depth: { type: 'number', optional: false, customType: null },
      },
      primaryKey: ['descendantId', 'ancestorId'],
      tree: { table: 'page', key: 'id', parent: 'parentId', stopAt: 'restricted' },
    },
  },
  relationships: {
    page: {
      parent: [hop('parentId', 'page', 'id', 'one')],
      shares: [hop('id', 'share', 'pageId')],
      selfAndAncestors: [hop('id', 'pageTree', 'descendantId'), hop('ancestorId', 'page', 'id')],
      selfAndDescendants: [hop('id', 'pageTree', 'ancestorId'), hop('descendantId', 'page', 'id')],
    },
    share: { page: [hop('pageId', 'page', 'id', 'one')] },
    pageTree: {
      ancestor: [hop('ancestorId', 'page', 'id', 'one')],
      descendant: [hop('descendantId', 'page', 'id', 'one')],
    },
  },
  enableLegacyQueries: false,
  enableLegacyMutators: false,
};

export const TABLES = `
  CREATE TABLE pages (id text PRIMARY KEY, parent_id text REFERENCES pages ON DELETE CASCADE,
    restricted boolean, title text);
  CREATE INDEX ON pages (parent_id);
  CREATE TABLE share (page_id text REFERENCES pages ON DELETE CASCADE, user_id text,
    level text NOT NULL, PRIMARY KEY (page_id, user_id));
  CREATE INDEX ON share (user_id, page_id);`;

export const isShared = (level?: string) => (page, auth) =>
  page.whereExists('shares', (share) =>
    (level ? share.where('level', level) : share).where('userId', auth?.id),
  );

export const inherits = (level?: string) => (q, auth) =>
  q.exists('selfAndAncestors', (page) => isShared(level)(page, auth));
