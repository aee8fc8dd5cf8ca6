/** What `projectIds`, `project_id` and `ProjectID` have in common. */
export function stem(name: string): string {
  return name
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
    .replace(/ies$/, 'y')
    .replace(/(?<!s)s$/, '');
}

/** Whether SQL names a table or a column. */
export function mentions(sql: string, name: string): boolean {
  return new RegExp(`(?<!\\w)${name.replace(/[^\w]/g, '.')}(?!\\w)`, 'i').test(sql);
}
