import { serverWhere, zql } from 'zerogen/core';

const permission = serverWhere('project', (q, auth) =>
  q.exists('members', (member) => member.where('userId', auth?.id ?? '')),
);

export const mine = () =>
  zql.project
    .where(permission)
    .related('members', (member) => member.related('user'))
    .related('labels')
    .orderBy('name', 'asc');
