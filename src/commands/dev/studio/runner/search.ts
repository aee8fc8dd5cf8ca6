import type postgres from 'postgres';
import {
  ON_PROGRESS,
  type OnProgress,
} from '../../../../runtime/testing/checks/context/progress.ts';
import { SERIOUS_GAP } from '../../../../runtime/testing/checks/openAccess/findOpenAccess.ts';
import { createTestApp, type TestApp } from '../../../../runtime/testing/createTestApp.ts';
import { listRelations, type Relation } from '../../../../runtime/testing/state/checkpoint.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import { loadTables } from '../../base/tablesBundle.ts';
import type { SearchProgress } from '../protocol/appView.ts';
import type { Input, Search, Setting } from '../protocol/jobs.ts';
import { textOf } from './failure.ts';
import { connectTo, loadBundle } from './loadApp.ts';

/** The search reads every row after each of its thousands of calls. */
const MAX_ROWS = 2000;

const NO_DRIZZLE =
  'The copy was made from the Zero schema, so it has no foreign keys, cascades or hidden tables.';

/** The checks for open access and for escalations, on a PGlite that holds the seed or a copy of the database. */
export async function search(
  setting: Setting,
  input: Input<'search'>,
  tell: (progress: SearchProgress) => void,
): Promise<Search> {
  const { users, allow, from } = input;
  const { seed, useServer } = await loadBundle(setting);
  if (from === 'seed' && !seed) {
    throw new Error('No seed file exports `seed`. Search from the rows of the database.');
  }
  // With the seed beside the rows, a printed test can set up how they differ.
  const { app, gaps } = await openCopy(setting, seed);
  useServer(app.server);
  try {
    if (from !== 'seed') await copyRows(connectTo(setting), app);
    const telling = (step: SearchProgress['step']): object => ({
      [ON_PROGRESS]: ((progress) => tell({ ...progress, step })) satisfies OnProgress,
    });
    const open = await app.findOpenAccess({ allow, ...telling('open access') });
    const found = await app.findEscalations({
      users: users as Untyped,
      allow,
      ...telling('escalations'),
    });
    return {
      findings: found.map(({ kind, user, steps, story, test }) => {
        return { kind, user, steps, story, test };
      }),
      openAccess: open.map((it) => ({ ...it, story: it.story })),
      gaps: [...new Set([...open.gaps, ...found.gaps, ...gaps])],
      hasSeriousGap: found.calls === 0 || open.gaps.some((gap) => SERIOUS_GAP.test(gap)),
      calls: found.calls,
    };
  } finally {
    await app.close();
  }
}

/** The app's server on a PGlite, and what that lacks of the real database. */
async function openCopy(
  setting: Setting,
  seed: object | undefined,
): Promise<{ app: TestApp; gaps: string[] }> {
  const { options, testOptions } = await loadBundle(setting);
  const { exports: drizzle, ...casings } = setting.drizzle ? await loadTables(setting.drizzle) : {};
  const given: Untyped = {
    drizzle,
    ...casings,
    ...testOptions,
    ...options,
    seed,
    // Without stubs, the kit would run the app's real actions thousands of times.
    actions: undefined,
    onOperation() {},
  };
  const gaps = given.drizzle ? [] : [NO_DRIZZLE];
  try {
    return { app: await createTestApp({ ...given, ...setting.sql }), gaps };
  } catch (error) {
    // PGlite lacks the extensions and roles that such SQL may need.
    if (!Object.values(setting.sql ?? {}).some(Boolean)) throw error;
    const gap = `The copy lacks the triggers of your migrations and SQL files. ${textOf(error)}`;
    return { app: await createTestApp(given), gaps: [...gaps, gap] };
  }
}

async function copyRows(source: postgres.Sql, app: TestApp): Promise<void> {
  const query = async (text: string): Promise<object> => ({ rows: await app.sql(text) });
  const relations = await listRelations({ query } as Untyped);
  const statements = await source
    .begin('ISOLATION LEVEL REPEATABLE READ READ ONLY', (sql) => readAll(sql, relations))
    .finally(() => source.end());
  await app.server.transaction(async () => {
    // In the `replica` role Postgres checks no foreign keys, so the tables can be filled in any
    // order.
    await app.sql('SET LOCAL session_replication_role = replica');
    for (const [text, values] of statements) await app.sql(text, values);
  });
}

/** Gives the statements that fill the copy. */
async function readAll(
  sql: postgres.TransactionSql,
  relations: Relation[],
): Promise<[text: string, values: unknown[]][]> {
  const statements: [string, unknown[]][] = [];
  let total = 0;
  for (const { name, columns, isSequence } of relations) {
    if (isSequence) {
      const last = 'SELECT pg_sequence_last_value(to_regclass($1::text))::text AS value';
      const [{ value }] = (await sql.unsafe(last, [name])) as Untyped;
      if (value) statements.push(['SELECT setval($1::text, $2::text::bigint)', [name, value]]);
      continue;
    }
    const [{ count, rows }] = (await sql.unsafe(
      `SELECT count(*)::int AS count, coalesce(json_agg(copied.*), '[]')::text AS rows
       FROM (SELECT ${columns} FROM ${name} LIMIT ${MAX_ROWS + 1}) copied`,
    )) as Untyped;
    total += count;
    if (total > MAX_ROWS) {
      throw new Error(`The database has more than ${MAX_ROWS} rows. Search from the seed.`);
    }
    const insert = `INSERT INTO ${name} (${columns}) OVERRIDING SYSTEM VALUE
      SELECT ${columns} FROM json_populate_recordset(NULL::${name}, $1::text::json)`;
    statements.push([`DELETE FROM ONLY ${name}`, []], [insert, [rows]]);
  }
  if (total === 0) throw new Error('The database has no row, so nothing shows who can reach one.');
  return statements;
}
