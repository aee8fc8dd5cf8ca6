import type { Project } from '../../model/project.ts';
import { list } from '../../support/code.ts';
import { absolutePath } from '../../support/paths.ts';
import { readSourceText } from '../../support/sourceText.ts';
import { type Access, AccessPlan, writesOf } from './access/access.ts';
import { commentOf, readersOf, RuleText, type Use } from './access/ruleText.ts';
import type { TableGraph } from './access/tableGraph.ts';

/** A child repeats its parent's rule, which it may only while the app has no other for that. */
export function rulePlan(
  graph: TableGraph,
  { models, queryGroups }: Project,
  root: string,
): AccessPlan {
  const guess = new AccessPlan(graph, undefined);
  const bare = (text: string): string => text.replace(/[\s,'"]/g, '');
  const edited = graph.tables.filter((table) => {
    const lacks =
      (use: Use) =>
      ({ file }: { file: string }): boolean => {
        const { rule } = ruleValues(guess.of(table), guess, use);
        return !bare(readSourceText(absolutePath(root, file))).includes(
          bare(`${table.key}${rule})`),
        );
      };
    return (
      models.filter((it) => it.table === table.key).some(lacks('update')) ||
      queryGroups.filter((it) => it.tables?.includes(table.key)).some(lacks('read'))
    );
  });
  return new AccessPlan(
    graph,
    undefined,
    edited.map(({ key }) => key),
  );
}

/** What the templates need in an app that has rules. */
export function ruleValues(granted: Access, plan: AccessPlan, use: Use): Record<string, string> {
  const writes = writesOf(granted);
  const printer = new RuleText(plan, { row: 'Row' });
  const rule = use === 'read' || writes.length > 0 ? printer.rule(granted, use) : '() => false';
  const isDenied = granted.scope.kind === 'nobody';
  const writers =
    writes.length > 0
      ? 'Who may write these rows.'
      : 'Nobody may write these rows until this rule says who.';
  let comments = granted.notes;
  if (!isDenied) comments = use === 'read' ? [readersOf(granted)] : [writers, ...granted.notes];
  return {
    rule: rule.includes('\n') ? `${rule},\n` : rule,
    rowImport: printer.usesRow ? "import type { Row } from '@rocicorp/zero';" : '',
    comment: commentOf(comments),
    operations:
      writes.length === 0 || (granted.insert && granted.update && granted.delete)
        ? 'permissions'
        : list(
            '{',
            writes.map((operation) => `${operation}: permissions`),
            '}',
          ),
  };
}
