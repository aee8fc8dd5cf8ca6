import { mutations, serverWhere } from 'zerogen/core';

const sharesProjectWith = (issueId: string) =>
  serverWhere('label', (q) =>
    q.exists('project', (project) =>
      project.whereExists('issues', (issue) => issue.where('id', issueId)),
    ),
  );

export const mutate = mutations('issueLabel', {
  // A policy cannot compare the project of the issue with that of the label.
  async insert(ctx, row) {
    await ctx.can(sharesProjectWith(row.issueId), row.labelId);
    await ctx.tx.mutate.issueLabel.insert(row);
  },
});
