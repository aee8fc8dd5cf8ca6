import type { Sql } from 'postgres';
import { appEnv } from '../base/environment.ts';
import { Problem } from '../base/problem.ts';
import type { TablesBundle } from '../base/tablesBundle.ts';
import type { Workspace } from '../base/workspace.ts';
import { Child } from '../processes/child.ts';
import { entryFile } from '../processes/entryFile.ts';
import { readExisting, readRecord } from './catalog.ts';
import { keyOf } from './kit/entities.ts';
import type { KitMethods } from './kit/kit.entry.ts';
import type { MigrationPlan, Rename } from './kit/statements.ts';
import { filledTables, type Loss } from './losses.ts';
import { migrate, type Migration, type Objection, queryOn } from './migrate.ts';

export interface PushRequest {
  url: string;
  sql: Sql;
  tables: TablesBundle;
  publication: Migration['publication'];
  /** Equal fingerprints mean that there is nothing to push. */
  fingerprint: string;
  beforeTables: { file: string; text: string } | undefined;
  /** Aborted when a newer save makes a question pointless. */
  outdated: AbortSignal;
  /** Runs each try, which gives undefined once it has changed the tables. */
  exclusively(attempt: () => Promise<Objection | undefined>): Promise<Objection | undefined>;
}

/** Makes the tables and the publication fit the schema. Gives the statements, if it had to look. */
export async function push(
  workspace: Workspace,
  request: PushRequest,
): Promise<string[] | undefined> {
  const { sql, fingerprint, publication, beforeTables, outdated } = request;
  const query = queryOn(sql);
  const last = await readRecord(query);
  if (last.fingerprint === fingerprint) return undefined;
  workspace.emit({ type: 'step', message: 'Pushing the schema' });
  const awaitsSeed = last.awaitsSeed ?? (await filledTables(query)).length === 0;
  if (beforeTables && beforeTables.text !== last.beforeTables) await prepare(sql, beforeTables);

  const kit = new Child<KitMethods>(entryFile('kit/kit', import.meta.url), {
    cwd: workspace.root,
    env: appEnv(workspace.root, request.url),
    signal: workspace.stopping,
  });
  try {
    const renames: Rename[] = [];
    const asked = new Set<string>();
    let accepted: Loss[] = [];
    for (;;) {
      const given = { recorded: last.snapshot, existing: await readExisting(query), renames };
      const plan = await kit.call('plan', request.tables, given).catch(kitFailure);
      const { statements, snapshot } = plan;
      const record = { fingerprint, snapshot, awaitsSeed, beforeTables: beforeTables?.text };
      const migration = { statements, publication, record };
      const objection = await request.exclusively(() => migrate(sql, migration, accepted));
      if (!objection) return statements;

      const { confirm } = workspace;
      if (!confirm) throw refusal(objection, false);
      const ask = (question: string): Promise<boolean> => confirm(question, outdated);
      const rename = await askForRename(plan, objection, asked, ask);
      if (rename) renames.push(rename);
      else if (await ask(`${describe(objection)} Go ahead?`)) accepted = objection.losses;
      else throw refusal(objection, true);
    }
  } finally {
    await kit.stop();
  }
}

async function prepare(sql: Sql, { file, text }: { file: string; text: string }): Promise<void> {
  try {
    await sql.unsafe(text).simple();
  } catch (error) {
    throw new Problem({
      code: 'before-tables-failed',
      place: { file },
      message: `Postgres refused this SQL: ${(error as Error).message}.`,
      fix: 'Correct it. It runs again whenever it changes, so write `IF NOT EXISTS`.',
    });
  }
}

async function askForRename(
  { possibleRenames }: MigrationPlan,
  { losses }: Objection,
  asked: Set<string>,
  ask: (question: string) => Promise<boolean>,
): Promise<Rename | undefined> {
  for (const rename of possibleRenames) {
    const { from, to } = rename;
    const [table, column] = from.table ? [from.table, from.name] : [from.name];
    const isLost = losses.some(
      (it) =>
        it.schema === from.schema && it.table === table && (!it.column || it.column === column),
    );
    const key = keyOf(from) + keyOf(to);
    if (!isLost || asked.has(key)) continue;
    asked.add(key);
    const [old, now] = [from, to].map(({ schema, table: owner, name }) =>
      [schema !== 'public' && schema, owner, name].filter(Boolean).join('.'),
    );
    if (await ask(`Did you rename the ${column ? 'column' : 'table'} ${old} to ${now}?`)) {
      return rename;
    }
  }
  return undefined;
}

function describe({ losses, reasons }: Objection): string {
  const why = reasons.length > 0 ? ` The rows do not fit it: ${reasons.join('; ')}.` : '';
  return `This change to the schema would delete ${losses.map(({ text }) => text).join(', and ')}.${why}`;
}

function refusal(objection: Objection, wasAsked: boolean): Problem {
  return new Problem({
    code: 'data-loss',
    message: `${describe(objection)} It was not made.`,
    fix: wasAsked
      ? 'Undo it, or save again to be asked again.'
      : 'Undo it, or run `zerogen dev` in a terminal to be asked, or start afresh with `--reset`.',
  });
}

function kitFailure(error: Error): never {
  throw new Problem({
    code: 'push-failed',
    message: `drizzle-kit could not turn the schema into SQL:\n${error.message}`,
    fix: 'Correct the schema, or install a drizzle-kit that goes with your drizzle-orm.',
  });
}
