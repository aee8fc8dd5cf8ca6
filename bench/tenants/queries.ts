// Each query as zerogen sends it to zero-cache, and in each way that one could write it by hand.
import { type AST, createBuilder, defineQueries, defineQuery } from '@rocicorp/zero';
import { via } from '../../src/runtime/core/index.ts';
import { buildSyncedQuery } from '../../src/runtime/server/queries.ts';
import { createRuntime } from '../../src/runtime/server/runtime.ts';
import { astOf } from '../../src/runtime/zero/ast.ts';
import { QUERIES, schema, type Shape, through, USER } from './app.ts';

const zql: any = createBuilder(schema);
const HINTS = [{ flip: true }, { flip: false }, undefined];

export function policiesOf({ project, issue }: Shape): any {
  const inProject: any = via('project');
  return {
    person: { read: true },
    project: { read: (q, auth) => project(q, auth?.id) },
    issue: { read: issue ? (q, auth) => q.or(issue(q, auth?.id), inProject(q, auth)) : inProject },
    comment: { read: via('issue') },
    label: { read: via('project') },
    issueLabel: { read: via('issue') },
  };
}

export const queries = defineQueries({
  named: defineQuery(({ args }) => QUERIES[args as string]!(zql)),
});

export async function withPolicies(shape: Shape, database: string): Promise<Record<string, AST>> {
  const runtime = createRuntime({ schema, database, queries, policies: policiesOf(shape) });
  const built: Record<string, AST> = {};
  for (const name of Object.keys(QUERIES)) {
    built[name] = astOf(await buildSyncedQuery(runtime, 'named', () => name, { id: USER }));
  }
  await runtime.database.disconnect();
  return built;
}

/** One check, on the query's own table. Its joins, and the query's, are flipped, not, or planned. */
export function byHand({ project, issue }: Shape, name: string): AST[] {
  const inProject = through('project', project);
  const ofIssue = (q, user, hint) => q.or(issue?.(q, user), inProject(q, user, hint));
  const checks = { project, issue: ofIssue, comment: through('issue', ofIssue) };
  return HINTS.flatMap((ruleHint) =>
    HINTS.map((ownHint) => {
      const query = QUERIES[name]!(zql, ownHint);
      return astOf(query.where((q) => checks[astOf(query).table](q, USER, ruleHint)));
    }),
  );
}
