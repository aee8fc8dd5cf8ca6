// A small app that is taken from release to release by `zerogen migrate`.
import { type App, type AppOptions, createApp } from './app.ts';
import { writeMigration } from './migrations.ts';
import { runSql } from './postgres.ts';

export const NOTE_SQL = `CREATE TABLE note (id text PRIMARY KEY, title text, secret text);
  INSERT INTO note VALUES ('a', 'First', 'hunter2')`;

export interface Release {
  /** The columns of `note` beside its id, in Drizzle. */
  columns?: string;
  table?: string;
  exclude?: string[];
  migrations?: string[];
}

export function createReleasedApp(options: AppOptions & { kit?: string } = {}) {
  const config = `export default { dialect: 'postgresql', schema: './schema.ts', ${options.kit ?? ''} };`;
  return createApp({ ...options, files: { 'drizzle.config.ts': config } });
}

export function writeRelease(app: App, release: Release) {
  const { columns = 'title: p.text()', table = 'note', exclude = [], migrations = [] } = release;
  app.write({
    'schema.ts': `import * as p from 'drizzle-orm/pg-core';
      export const note = p.pgTable('${table}', { id: p.text().primaryKey(), secret: p.text(), ${columns} });`,
    'zerogen.config.ts': `import { defineConfig } from 'zerogen/config';
      import * as schema from './schema';
      export default defineConfig({ schema, exclude: ${JSON.stringify(['note.secret', ...exclude])} });`,
  });
  for (const sql of migrations) writeMigration(app, sql);
}

/** As `table(columns) filter`. */
export async function published(url: string): Promise<string[]> {
  const rows = await runSql(
    url,
    `SELECT concat_ws(' ', tablename || '(' || array_to_string(attnames, ', ') || ')', rowfilter) AS line
     FROM pg_publication_tables WHERE pubname = 'zerogen' ORDER BY 1`,
  );
  return rows.map(({ line }) => line);
}
