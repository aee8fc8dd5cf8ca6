import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { repository } from '../support/app.ts';
import { openEditor } from '../support/editor.ts';

const FILE = 'src/typing.ts';
const HEAD = `import { createRegistries, definePolicies, mutations, serverWhere, via, zql } from 'zerogen/core';
import { createZeroServer } from 'zerogen/server';
import { useQuery, zero } from './data/client';
import { clientOptions } from './data/generated/client';
import type { Issue } from './data/generated/schema';
import { serverOptions } from './data/generated/server';
import { queries } from './data/generated/syncedQueries';
import type { IssueUpdate } from './data/generated/types';
import { byId, inProject } from './data/queries/issue';
const plain = createRegistries(clientOptions);
const server = createZeroServer({ ...serverOptions, database: '' });
`;

let editor: ReturnType<typeof openEditor>;
beforeAll(() => {
  editor = openEditor(path.join(repository, 'fixtures/tracker'));
  expect(editor.errors(FILE, HEAD)).toEqual([]);
});

test.for([
  ['declare const ‸a: Issue', 'const a: Issue'],
  ['declare const ‸a: IssueUpdate', 'const a: IssueUpdate'],
  [
    "const [‸a] = useQuery(byId, { id: '' })",
    'const a: (RowOf<"issue"> & { readonly comments: readonly (RowOf<"comment"> & { readonly author: RowOf<"user"> | undefined; })[]; }) | undefined',
  ],
  ['zero.mutate.issue.‸update', '(property) update: (row: UpdateRow<"issue">) => MutatorResult'],
  ['zero.mutate.issue.‸create', '(method) create(issue: NewIssue): MutatorResult'],
  ["mutations('issue', { async insert(_, ‸row) {} })", '(parameter) row: InsertRow<"issue">'],
  [
    "mutations('issue', { async peek({ tx }) { const ‸a = await tx.run(zql.issue.one()) } })",
    'const a: RowOf<"issue"> | undefined',
  ],
  [
    'definePolicies({ issue: { read: (‸q) => true } })',
    '(parameter) q: ExpressionBuilder<"issue", Schema>',
  ],
])('hovering %s shows names', ([code, shown]) => {
  expect(editor.hover(FILE, HEAD + code).replace(/\s+/g, ' ')).toBe(shown);
});

test.for([
  ['zero.mutate.issue.‸assign({} as never)', 'models/issue.ts: async assign('],
  ['server.mutate.issue.‸create({} as never)', 'models/issue.ts: async create('],
  ['plain.mutators.issue.‸assign({} as never)', 'models/issue.ts: async assign('],
  ['useQuery(‸inProject)', 'queries/issue.ts: export function inProject('],
  ["plain.queries.issue.‸byId({ id: '' })", 'queries/issue.ts: export const byId'],
  ["queries.issue.‸byId({ id: '' })", 'queries/issue.ts: export const byId'],
])("the definition of %s is the app's function", ([code, place]) => {
  expect(editor.definitions(FILE, HEAD + code)![0]).toContain(`src/data/${place}`);
});

test.for([
  "serverWhere('issue', (q) => q.cmp('titel', ''))",
  "definePolicies({ issue: { read: (q) => q.cmp('titel', '') } })",
  "definePolicies({ issue: { read: via('titel') } })",
  "definePolicies({ issue: { update: { rule: true, columns: ['titel'] } } })",
  "definePolicies({ issue: { insert: { rule: true, set: { titel: () => '' } } } })",
  "definePolicies({ issue: { read: (q) => q.exists('project', (it) => it.where('titel', '')) } })",
  "mutations('issue', { async rename({ tx }) { await tx.mutate.issue.update({ id: '', titel: '' }) } })",
  "mutations('issue', { async update(_, row) { row.titel } })",
  "zero.mutate.issue.update({ id: '', titel: '' })",
])('%s gives one short error that names the column', (code) => {
  const [error, ...others] = editor.errors(FILE, HEAD + code);
  expect(others).toEqual([]);
  expect(error).toContain('titel');
  expect(error.split('\n').length).toBeLessThanOrEqual(5);
  expect(error.length).toBeLessThan(1000);
});

test.for([
  "definePolicies({ label: { read: (q) => q.cmp('‸') } })",
  "definePolicies({ label: { update: { rule: true, columns: ['‸'] } } })",
  'definePolicies({ label: { insert: { rule: true, set: { ‸ } } } })',
])("%s offers the table's columns", (code) => {
  expect(editor.completions(FILE, HEAD + code)!.sort()).toEqual(['id', 'name', 'projectId']);
});
