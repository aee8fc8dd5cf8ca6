import { mutations } from 'zerogen/core';

// insert, upsert, update and delete, each held to the policy. Your own go in a second argument.
export const mutate = mutations('todo');
