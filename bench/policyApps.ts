// One app twice: with policies, and with the same rules written by hand on Zero.
import { createBuilder, defineQueries, defineQuery } from '@rocicorp/zero';
import { handleMutateRequest, handleQueryRequest } from '@rocicorp/zero/server';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import type postgres from 'postgres';
import * as v from 'valibot';
import { mutations, via, zql } from '../src/runtime/core/index.ts';
import { createZeroServer } from '../src/runtime/server/index.ts';
import { schema as whole, TABLES } from '../tests/runtime/support/schema.ts';

const { note: _, issue: numbered, ...tables } = whole.tables;
// Zero's SQL finds an integer key without its index, which would drown every other cost.
const issueTable = { ...numbered, columns: { ...numbered.columns, id: { type: 'string' } } };
export const schema: any = { ...whole, tables: { ...tables, issue: issueTable } };

/** Ann is in 20 of 100 projects, each of which has 100 issues and 10 members. */
export const DATA = `${TABLES.slice(TABLES.indexOf('CREATE TABLE project'))}
  ALTER TABLE issue ALTER id TYPE text;
  CREATE INDEX ON issue ("projectId");
  CREATE INDEX ON member ("userId");
  INSERT INTO project SELECT 'p' || n, 'owner' FROM generate_series(0, 99) n;
  INSERT INTO member SELECT 'p' || n % 100, 'user' || n FROM generate_series(0, 999) n;
  UPDATE member SET "userId" = 'ann' WHERE substr("userId", 5)::int < 20;
  INSERT INTO issue SELECT n, 'p' || n % 100, 'Issue ' || n FROM generate_series(0, 9999) n;
  ANALYZE;`;

export interface App {
  /** Each gives the body of the response. */
  query(userID: string, request: Request): Promise<any>;
  mutate(userID: string, request: Request): Promise<any>;
}

const edit = v.object({ id: v.string(), title: v.string(), projectId: v.optional(v.string()) });
const many = v.array(v.required(edit));

export function withPolicies(sql: postgres.Sql): App {
  async function addAll({ tx }, rows) {
    for (const row of rows) await tx.mutate.issue.insert(row);
  }
  const server = createZeroServer({
    schema,
    database: zeroPostgresJS(schema, sql),
    models: { issue: { mutate: { update: mutations('issue').update, addAll } } },
    mutations: { issue: { update: edit, addAll: many } },
    queries: defineQueries({
      all: defineQuery(() => zql.issue),
      page: defineQuery(({ args }) => pageOf(zql.issue, args).related('project')),
    }),
    policies: {
      project: {
        read: (q, auth) => q.exists('members', (member) => member.where('userId', auth?.id)),
      },
      issue: {
        read: via('project'),
        insert: via('project'),
        update: { rule: via('project'), columns: ['title'] },
      },
    },
  });
  return {
    query: async (id, request) =>
      (await server.handleQueryRequest({ authData: { id }, request })).response,
    mutate: async (id, request) =>
      (await server.handleMutationRequest({ authData: { id }, request })).response,
  };
}

export function byHand(sql: postgres.Sql): App {
  const dbProvider = zeroPostgresJS(schema, sql);
  const { issue }: any = createBuilder(schema);
  const myProjects = (projects, id) =>
    projects.whereExists('members', (member) => member.where('userId', id));
  const myIssues = (issues, id) => issues.whereExists('project', (it) => myProjects(it, id));
  const queries = defineQueries({
    all: defineQuery(({ ctx }) => myIssues(issue, ctx)),
    page: defineQuery(({ args, ctx }) =>
      myIssues(pageOf(issue, args), ctx).related('project', (it) => myProjects(it, ctx)),
    ),
  });

  const mutatorFor = (userID: string) => async (tx, name, args) => {
    const check = async ({ id }) => {
      if (!(await tx.run(myIssues(issue.where('id', id), userID).one()))) throw new Error('No.');
    };
    if (name === 'issue.update') {
      const row = v.parse(edit, args);
      await check(row);
      await tx.mutate.issue.update(row);
      return check(row);
    }
    for (const row of v.parse(many, args)) {
      await tx.mutate.issue.insert(row);
      await check(row);
    }
  };
  return {
    query: (userID, request) =>
      handleQueryRequest({
        schema,
        request,
        userID,
        handler: (name, args) => queries[name].fn({ args, ctx: userID }),
      }),
    mutate: (userID, request) =>
      handleMutateRequest({
        dbProvider,
        request,
        userID,
        handler: (transact) => transact(mutatorFor(userID)),
      }),
  };
}

function pageOf(issues: any, projectId: unknown): any {
  return issues.where('projectId', projectId).orderBy('id', 'desc').limit(50);
}
