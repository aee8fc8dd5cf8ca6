import { serverWhere, zql } from 'zerogen/core';

const permission = serverWhere('user', (q, auth) => q.cmp('id', auth?.id ?? ''));

export const me = () => zql.user.where(permission).one();
