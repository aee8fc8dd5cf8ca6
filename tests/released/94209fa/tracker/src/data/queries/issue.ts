import { zql } from 'zerogen/core';
import type { Issue } from '../generated/schema';

interface IssueFilter {
  projectId: string;
  status?: Issue['status'];
  /**
   * @integer
   * @minimum 1
   * @maximum 200
   */
  limit?: number;
}

export function inProject({ projectId, status, limit = 50 }: IssueFilter) {
  const issues = zql.issue
    .where('projectId', projectId)
    .related('author')
    .related('assignee')
    .related('labels')
    .orderBy('createdAt', 'desc')
    .limit(limit);
  return status ? issues.where('status', status) : issues;
}

export const byId = ({ id }: { id: string }) =>
  zql.issue
    .where('id', id)
    .related('comments', (comment) =>
      comment.where('deleted', false).related('author').orderBy('createdAt', 'asc'),
    )
    .one();
