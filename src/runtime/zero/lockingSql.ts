/** The lock on the rows that let a rule hold, such as a membership. */
export type SupportLock = 'SHARE' | 'NO KEY UPDATE';

// Zero sends every value as a parameter, so only quoted names can hide a parenthesis.
const TOKEN = /"[^"]*"|\b(?:EXISTS|FROM) \((?=SELECT\b)|[()]/g;

/**
 * Adds row locks to the SQL that Zero compiles for a rule: one on the row that is checked, and
 * one on each row that an `exists` finds. Check and lock are then one statement, with no gap.
 * It gives a 1 for each row that passes.
 */
export function withRowLocks(sql: string, supportLock: SupportLock): string {
  const closers: string[] = [];
  const sources: number[] = [];
  const locked = sql.replace(TOKEN, (token, at: number) => {
    if (token === ')') return closers.pop() ?? token;
    if (token === '(') closers.push(')');
    else if (token === 'EXISTS (') closers.push(` FOR ${supportLock})`);
    else if (token === 'FROM (') {
      closers.push(' FOR NO KEY UPDATE)');
      sources.push(at);
    }
    return token;
  });
  const hasUnlockedExists = /\bEXISTS(?! \(SELECT\b)/.test(sql.replace(/"[^"]*"/g, ''));
  if (sources.length !== 1 || closers.length > 0 || hasUnlockedExists) {
    throw new TypeError('This version of Zero compiles rules to SQL that zerogen cannot lock.');
  }
  return `SELECT 1 AS passes ${locked.slice(sources[0])}`;
}
