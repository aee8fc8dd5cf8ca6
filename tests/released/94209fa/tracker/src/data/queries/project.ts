import { zql } from 'zerogen/core';

export const mine = () =>
  zql.project
    .related('members', (member) => member.related('user'))
    .related('labels')
    .orderBy('name', 'asc');
