import { mutations } from 'zerogen/core';

export const mutate = mutations('member');
