import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Sql } from 'postgres';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { projectPath } from '../../../support/paths.ts';
import { appEnv } from '../base/environment.ts';
import { lastLines, Problem } from '../base/problem.ts';
import type { Workspace } from '../base/workspace.ts';
import { entryFile } from '../processes/entryFile.ts';
import { supervise } from '../processes/server.ts';
import { nonEmptyTables } from '../tables/catalog/losses.ts';
import { queryOn } from '../../migrations/query.ts';
import { countRows, hasOwnRows, readRecord, writeRecord } from '../tables/catalog/record.ts';
import type { SeedJob } from './seed.entry.ts';

export interface SeedRequest {
  url: string;
  sql: Sql;
  /** The user's file. */
  file: string;
  job: SeedJob;
  /** Whether the database is `dev`'s own. */
  isOwn: boolean;
}

/** A script that has filled tables, and then left its connections idle for this long, is done. */
const IDLE_SECONDS = 3;

/** Runs the seed, if the database is new and has no rows but those of its migrations. */
export async function seedOnce(workspace: Workspace, request: SeedRequest): Promise<void> {
  const query = queryOn(request.sql);
  const record = await readRecord(query);
  if (!record.awaitsSeed) return;
  // Rows in a database that awaits its seed are the user's, unless a crash left half of a seed.
  const marker = path.join(workspace.folder, 'postgres/seeding');
  const empty = async (): Promise<void> => {
    const filled = (await nonEmptyTables(query)).map(({ sql }) => sql);
    const tables = filled.filter((it) => !Object.hasOwn(record.rowCounts ?? {}, it));
    if (tables.length > 0) await query(`TRUNCATE ${tables.join(', ')} RESTART IDENTITY CASCADE`);
    record.rowCounts = await countRows(query);
    await writeRecord(query, record);
    fs.rmSync(marker);
  };
  if (request.isOwn && fs.existsSync(marker)) await empty();

  if (!(await hasOwnRows(query, record))) {
    const file = projectPath(workspace.root, request.file);
    workspace.emit({ type: 'step', message: `Seeding from ${file}` });
    if (request.isOwn) fs.writeFileSync(marker, '');
    const failure = await run(workspace, request);
    if (failure !== undefined) {
      if (request.isOwn) await empty();
      const fix = 'Correct it. It runs again as long as the tables are empty.';
      throw new Problem({
        code: 'seed-failed',
        place: { file },
        message: `The seed failed:\n${failure}`,
        fix,
      });
    }
    fs.rmSync(marker, { force: true });
    if (!(await hasOwnRows(query, record))) {
      if ('script' in request.job) {
        workspace.emit({ type: 'diagnostics', diagnostics: [noRows(file)] });
      }
      return;
    }
    workspace.emit({ type: 'seeded', file });
  }
  await writeRecord(query, { ...record, awaitsSeed: false });
}

/** Returns the end of the seed's output if it failed. */
async function run(
  workspace: Workspace,
  { url, sql, job }: SeedRequest,
): Promise<string | undefined> {
  const { root, stopping } = workspace;
  const args = ['--enable-source-maps', entryFile('seed', import.meta.url)];
  // A large schema would not fit into an environment variable.
  const jobFile = path.join(workspace.folder, 'app/seed.json');
  fs.writeFileSync(jobFile, JSON.stringify(job));
  const env = { ...appEnv(root, url), ZEROGEN_SEED: jobFile };
  const [{ now }] = await queryOn(sql)('SELECT now()::text AS now');
  const seed = supervise(
    { command: process.execPath, args, folder: root, remove: [], stopSignal: 'SIGKILL' },
    env,
    (text, stream) => stream === 'stdout' && workspace.print(text, stream),
  );
  try {
    for (;;) {
      const exitCode = await Promise.race([
        seed.ended,
        sleep(500, undefined, { signal: stopping }),
      ]);
      if (exitCode === 0) return undefined;
      if (exitCode !== undefined) return lastLines(seed.log()) || `It ended with ${exitCode}.`;
      if (await hasLeftItsPoolOpen(sql, now)) return undefined;
    }
  } finally {
    await seed.stop();
  }
}

async function hasLeftItsPoolOpen(sql: Sql, since: string): Promise<boolean> {
  const query = queryOn(sql);
  const [{ idle }] = await query(
    `SELECT bool_and(state = 'idle' AND state_change < now() - interval '${IDLE_SECONDS} s') AS idle
     FROM pg_stat_activity WHERE backend_start > $1::text::timestamptz AND pid <> pg_backend_pid()
       AND backend_type = 'client backend' AND datname = current_database()
       AND application_name !~ '^zero'`,
    [since],
  );
  return Boolean(idle) && hasOwnRows(query, await readRecord(query));
}

function noRows(file: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'empty-seed',
    place: { file },
    message: 'This seed ran as a script, and inserted no rows.',
    fix: 'Have it insert them when it is run, or export them as `seed`, by table.',
  };
}
