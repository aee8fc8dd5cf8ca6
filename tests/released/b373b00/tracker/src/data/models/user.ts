import { mutations, serverWhere } from 'zerogen/core';

export const permissions = serverWhere('user', (q, auth) => q.cmp('id', auth?.id ?? ''));

// Signing up and closing an account belong to the auth service, so only `update` has a rule.
export const mutate = mutations('user', { update: permissions });
