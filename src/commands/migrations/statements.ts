import type { Migration } from '../../runtime/migrations/readMigrations.ts';
import { QUOTED } from '../../runtime/server/database/drivers.ts';

const TRANSACTION = /^(?:BEGIN|START|COMMIT|END)(?:\s+(?:WORK|TRANSACTION))?\s*$/i;
const CONCURRENTLY = /^((?:CREATE\s+(?:UNIQUE\s+)?|DROP\s+)INDEX)\s+CONCURRENTLY/i;

/** The source of a pattern for an identifier. */
export const NAME: string = String.raw`(?:"(?:[^"]|"")+"|[\w$\u0080-\uffff]+)`;

/** It captures the schema, if there is one, and the name. */
export const QUALIFIED_NAME: string = String.raw`(?:(${NAME})\s*\.\s*)?(${NAME})`;

/** The name that an identifier stands for. */
export function nameOf(identifier: string): string {
  if (identifier.startsWith('"')) return identifier.slice(1, -1).replaceAll('""', '"');
  return identifier.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

export function addsLabel(statement: string): boolean {
  return /^ALTER\s+TYPE\s[^]*\sADD\s+VALUE\s/i.test(statement);
}

export function withoutConcurrently(statement: string): string {
  return statement.replace(CONCURRENTLY, '$1');
}

/** The statements of a script, fit to run in our transaction. */
export function splitStatements(script: string): string[] {
  return splitScript(script).map(withoutConcurrently);
}

/** The statements of a script, without its BEGIN and COMMIT and the comments before them. */
export function splitScript(script: string): string[] {
  const blank = (text: string): string => (/^[-/]/.test(text) ? ' ' : '_').repeat(text.length);
  const bare = `${script.replace(QUOTED, blank)};`;
  const statements: string[] = [];
  let start = 0;
  let depth = 0;
  // A rule's actions, and a function's body in plain SQL, have semicolons of their own.
  for (const { 0: token, index } of bare.matchAll(/[();]|\b(?:BEGIN\s+ATOMIC|CASE|END)\b/gi)) {
    if (token !== ';') depth = Math.max(0, depth + (/^(?:\)|END)$/i.test(token) ? -1 : 1));
    else if (depth === 0 || index === script.length) {
      const text = bare.slice(start, index);
      const from = index - text.trimStart().length;
      if (text.trim() && !TRANSACTION.test(text.trim())) {
        statements.push(script.slice(from, from + text.trim().length));
      }
      start = index + 1;
    }
  }
  return statements;
}

/** `drizzle-kit pull` comments out a whole file, breakpoints and all. */
export function statementsOf(migration: Migration): string[] {
  return splitStatements(migration.statements.join('\n;'));
}
