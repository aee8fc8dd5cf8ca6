// Ordinary mistakes, each an edit to one of three right apps.

export interface Mistake {
  /** What it lets someone do more of. */
  kind: 'read' | 'write';
  name: string;
  /** Each edit's `from` must stand in the file exactly once. */
  edits: [from: string, to: string][];
  /** The app's policies, unless it is given. */
  file?: string;
}

const mistake =
  (kind: Mistake['kind']) => (name: string, from: string, to: string, file?: string) => ({
    kind,
    name,
    edits: [[from, to]] as Mistake['edits'],
    file,
  });
const read = mistake('read');
const write = mistake('write');

const importingUnchecked = (planted: Mistake): Mistake => ({
  ...planted,
  edits: [...planted.edits, [" } from 'zerogen/core';", ", unchecked } from 'zerogen/core';"]],
});

export const TRACKER: Mistake[] = [
  read('issues are left open', "issue: {\n    read: via('project')", 'issue: {\n    read: true'),
  read(
    'any member will do, not only the user',
    "q.exists('members', (member) => member.where('userId', auth?.id))",
    "q.exists('members')",
  ),
  read(
    'a comparison is turned round',
    "q.exists('members', (member) => member.where('userId', auth?.id))",
    "q.exists('members', (member) => member.where('userId', '!=', auth?.id))",
  ),
  read('deleted comments are shown', 'read: isShown', "read: via('issue')"),
  read('whoever signs up sees all users', 'read: isMeOrTeammate', 'read: (_, auth) => !!auth'),
  read(
    'a visitor is taken for undefined',
    "issueLabel: {\n    read: via('issue')",
    'issueLabel: {\n    read: (_, auth) => auth !== undefined',
  ),
  write('any member adds members', "insert: via('project', 'update')", "insert: via('project')"),
  write(
    'members change their own membership',
    "update: via('project', 'update')",
    "update: (q, auth) => q.cmp('userId', auth?.id)",
  ),
  write(
    "an issue's author comes from the client",
    "set: { authorId: (auth) => auth.id },\n      columns: ['projectId',",
    "columns: ['authorId', 'projectId',",
  ),
  write('any member deletes an issue', 'delete: isAuthorOrMaintainer', 'delete: inMyProject'),
  write("members edit each other's comments", 'rule: isMyComment', 'rule: isShown'),
  write('whoever signs up renames any user', 'update: isMe', 'update: (_, auth) => !!auth'),
  write(
    'a grant loses its columns',
    "update: { rule: inProjectIMaintain, columns: ['name'] }",
    "update: { rule: via('project') }",
  ),
  importingUnchecked(
    write(
      'a custom mutation skips the policies',
      'await tx.mutate.issue.update(',
      'await unchecked(tx).mutate.issue.update(',
      'src/data/models/issue.ts',
    ),
  ),
];

export const WIKI: Mistake[] = [
  read('a restricted top page is open to the organisation', " q.cmp('restricted', false),", ''),
  read(
    'top pages are open beyond the organisation',
    "q.cmp('restricted', false), via('org')(q, auth))",
    "q.cmp('restricted', false))",
  ),
  read(
    'all members see all salaries',
    "q.cmp('userId', auth?.id), via('org', 'administer')",
    "q.cmp('userId', auth?.id), via('org')",
  ),
  read("readers see a page's share links", "read: via('page', 'share')", "read: via('page')"),
  read('members see the audit log', "read: via('org', 'administer')", "read: via('org')"),
  read('a share counts for everyone', "share.where('userId', auth?.id).where(", 'share.where('),
  read('the tree does not stop', ", stopAt: 'restricted'", '', 'zerogen.config.ts'),
  read(
    'any link opens a page, whatever the token',
    "whereExists('links', (link) => link.where('token', token))",
    "whereExists('links')",
    'src/data/queries/page.ts',
  ),
  importingUnchecked(
    read(
      'a query skips the policies',
      "zql.salary.where('orgId', orgId)",
      "unchecked(zql.salary.where('orgId', orgId))",
      'src/data/queries/org.ts',
    ),
  ),
  write(
    'admins set the plan',
    "rule: hasRole('admin'), columns: ['name']",
    "rule: hasRole('admin'), columns: ['name', 'plan']",
  ),
  write('a new organisation picks its plan', "auth !== null, columns: ['name']", 'auth !== null'),
  write(
    'readers share a page',
    "read: via('page'),\n    insert: via('page', 'share')",
    "read: via('page'),\n    insert: via('page')",
  ),
  write(
    'admins add owners',
    "[via('org', 'own'), isNoOwnerAndIAmAdmin]",
    "via('org', 'administer')",
  ),
  write(
    'admins promote themselves to owner',
    '{ rule: isNoOwnerAndIAmAdmin,',
    '{ rule: isNoOwnerAndIAmAdmin, after: true,',
  ),
  write(
    'the last owner counts as another',
    ".where('role', 'owner').where('userId', '!=', userId)",
    ".where('role', 'owner')",
  ),
  write('members approve tasks', "review: ['started']", "review: ['started', 'done']"),
  write('the order of roles is turned round', "'role', '>=', role", "'role', '<=', role"),
  write('editors share a page', "share: inherits('manage')", "share: inherits('edit')"),
  write('a page moves under one that is only read', 'after: isWhereICanAddPages', 'after: true'),
  write(
    'a task starts as done',
    "['orgId', 'projectId', 'title']",
    "['orgId', 'projectId', 'title', 'status']",
  ),
];

export const EXPENSES: Mistake[] = [
  read(
    "colleagues see each other's expenses",
    "q.or(q.cmp('userId', auth?.userID), isSubmittedToMe(q, auth))",
    "via('team')(q, auth)",
  ),
  read('memberships are left open', "read: via('team')", 'read: true'),
  read(
    'or stands for and',
    "q.and(q.cmp('status', '!=', 'draft')",
    "q.or(q.cmp('status', '!=', 'draft')",
  ),
  {
    ...read('a native query skips the policies', '', '', 'src/zero/queries.ts'),
    edits: [
      [
        "zql.expense.where('teamId', args.teamId)",
        "unchecked(zql.expense.where('teamId', args.teamId))",
      ],
      ['import { zql }', "import { unchecked } from 'zerogen/core';\nimport { zql }"],
    ],
  },
  write('a draft may take any status', "after: (q) => q.cmp('status', 'submitted')", 'after: true'),
  write('managers approve their own expenses', ' && row.userId !== auth?.userID', ''),
  write(
    'an approved amount can be changed',
    "{ rule: isMyDraft, columns: ['cents'] }",
    "{ rule: (q, auth) => q.cmp('userId', auth?.userID), columns: ['cents'] }",
  ),
  write(
    'anyone joins any team',
    "rule: via('team', 'manage'), columns",
    "rule: (q, auth) => q.cmp('userId', auth?.userID), columns",
  ),
  write('whoever signs up deletes any expense', 'delete: isMyDraft', 'delete: (_, auth) => !!auth'),
  importingUnchecked(
    write(
      'a native mutator skips the policies',
      "tx.mutate.expense.update({ ...args, status: 'approved' })",
      "unchecked(tx).mutate.expense.update({ ...args, status: 'approved' })",
      'src/zero/mutators.ts',
    ),
  ),
];
