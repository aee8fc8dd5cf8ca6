import { mutations, serverWhere } from 'zerogen/core';
import { inMyProject } from '../where/project';
import { permissions as canEditIssue } from './issue';

export const permissions = serverWhere('issueLabel', (q) =>
  q.and(
    q.exists('issue', (issue) => issue.where(canEditIssue)),
    q.exists('label', (label) => label.where(inMyProject)),
  ),
);

export const mutate = mutations('issueLabel', { insert: permissions, delete: permissions });
