import { zql } from 'zerogen/core';

// Every exported function is a synced query. The policy decides which rows a user gets.
export const all = () => zql.todo.related('owner').orderBy('createdAt', 'asc');
