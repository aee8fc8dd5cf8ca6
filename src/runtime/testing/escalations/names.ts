/** What `projectIds`, `project_id` and `ProjectID` have in common. */
export function stem(name: string): string {
  return name
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
    .replace(/ies$/, 'y')
    .replace(/(?<!s)s$/, '');
}

export function looksLikeKey(name: string): boolean {
  return /(^|_)(id|key|uuid)s?$|[a-z](Id|ID|Key)s?$|(By|_by)$/.test(name);
}

/** Code that the search cannot read is likely to decide by such a field. */
export function looksLikeRank(name: string): boolean {
  return /role|admin|staff|permission|access|level|plan$|tier|visib|public|scope/i.test(name);
}

export function looksLikeCredential(name: string): boolean {
  return /mail|domain|token|code|slug|secret|handle|username/i.test(name);
}

/** Whether SQL names a table or a column. */
export function mentions(sql: string, name: string): boolean {
  return new RegExp(`(?<!\\w)${name.replace(/[^\w]/g, '.')}(?!\\w)`, 'i').test(sql);
}
