import fs from 'node:fs';
import { createRequire } from 'node:module';
import * as tracker from '../../fixtures/tracker/src/db/schema.ts';
import { runSql } from './postgres.ts';

const kit: typeof import('drizzle-kit/api') = createRequire(import.meta.url)('drizzle-kit/api');

/** Does what a deployment does: migrates to a fixture's Drizzle schema, then publishes it. */
export async function deployFixture(url: string, name: string, schema: Record<string, unknown>) {
  const empty = kit.generateDrizzleJson({});
  const wanted = kit.generateDrizzleJson(schema, empty.id, undefined, 'snake_case');
  await runSql(url, (await kit.generateMigration(empty, wanted)).join('\n'));

  const publication = `../../fixtures/${name}/src/data/generated/publication.sql`;
  await runSql(url, fs.readFileSync(new URL(publication, import.meta.url), 'utf8'));
}

export const deployTracker = (url: string) => deployFixture(url, 'tracker', tracker);
