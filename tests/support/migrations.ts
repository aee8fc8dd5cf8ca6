import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { readMigrations } from '../../src/runtime/migrations/readMigrations.ts';
import { type App, finished } from './app.ts';

/** Runs the app's own drizzle-kit. */
export async function drizzleKit(app: App, ...args: string[]) {
  const { bin } = JSON.parse(app.read('node_modules/drizzle-kit/package.json'));
  const program = fs.realpathSync(app.path(`node_modules/drizzle-kit/${bin['drizzle-kit']}`));
  const run = await finished(spawn(process.execPath, [program, ...args], { cwd: app.root }));
  expect(run.exitCode, run.stdout + run.stderr).toBe(0);
}

/** Adds SQL to the end of the newest migration. */
export function appendToMigration(app: App, sql: string) {
  const { file } = readMigrations(app.path('drizzle')).at(-1)!;
  fs.appendFileSync(file, `\n--> statement-breakpoint\n${sql}`);
}

/** Writes a migration in the format of drizzle-kit 0.x, which takes a second for each. */
export function writeMigration(app: App, sql: string) {
  const journal = path.join('drizzle', 'meta', '_journal.json');
  const { entries = [] } = app.has(journal) ? JSON.parse(app.read(journal)) : {};
  const tag = `${String(entries.length).padStart(4, '0')}_step`;
  entries.push({
    idx: entries.length,
    tag,
    when: 1_700_000_000_000 + entries.length,
    breakpoints: true,
  });
  app.write({ [`drizzle/${tag}.sql`]: sql, [journal]: JSON.stringify({ entries }) });
  return `drizzle/${tag}.sql`;
}

/** Each insert into `table` adds a row to `log`. */
export const logInserts = (table: string) => `
  CREATE TABLE log (id text);
  -- A body has semicolons of its own; and so has this comment.
  CREATE FUNCTION log_insert() RETURNS trigger LANGUAGE plpgsql AS $$
  BEGIN INSERT INTO log VALUES (NEW.id); RETURN NEW; END $$;
  CREATE TRIGGER log_insert AFTER INSERT ON ${table} FOR EACH ROW EXECUTE FUNCTION log_insert();`;
