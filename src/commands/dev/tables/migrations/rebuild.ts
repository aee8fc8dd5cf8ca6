import { quoteName } from '../../../../runtime/drizzle/sqlText.ts';
import { type Part, type Parts, sqlNameOf, tableKeyOf } from '../catalog/parts.ts';
import type { Query } from '../../../migrations/query.ts';
import { silenceTriggers } from '../catalog/query.ts';
import { readParts } from '../catalog/readParts.ts';
import { type Editor, RowsDoNotFit } from '../changes/editor.ts';
import { advanceSequence } from '../changes/partSql.ts';
import { stepsTo } from '../changes/steps.ts';
import { catchUp, type Progress } from './catchUp.ts';
import type { Pending } from './pending.ts';

/**
 * Applies the migrations to tables that were pushed without any. Old migrations may rename, drop
 * and rewrite, so they must not run on today's rows. The old tables are moved away, the migrations
 * create new ones, and the old columns and rows are copied in with triggers off.
 */
export async function rebuild(
  editor: Editor,
  pending: Pending[],
  owned: Set<string>,
  keepsEnums: boolean,
): Promise<Progress> {
  const { query } = editor;
  let progress: Progress;
  const error = await editor.attempt(async () => {
    const before = await readParts(query);
    const ofKind = (kind: string): Part[] =>
      [...before.values()].filter((it) => it.kind === kind && owned.has(it.key));
    const tables = ofKind('table');
    for (const [at, table] of tables.entries()) {
      const list = columnsOf(table, before).map((it) => `${quoteName(it.name)}::text`);
      await query(
        `CREATE TEMP TABLE _rows_${at} ON COMMIT DROP AS SELECT ${list} FROM ${sqlNameOf(table)}`,
      );
    }
    await editor.run(`DROP TABLE ${tables.map(sqlNameOf).join(', ')} CASCADE`);
    // One that is still in use stays, and its migration finds it there.
    for (const it of keepsEnums ? [] : ofKind('enum')) {
      await editor.attempt(() => editor.run(`DROP TYPE ${sqlNameOf(it)}`));
    }

    progress = await catchUp(editor, pending);
    if (progress.applied.length === 0) throw progress.error;
    const goal = { wanted: before, owns: () => false, accepts: () => true };
    await editor.take(stepsTo(await readParts(query), goal)).catch((thrown: unknown) => {
      throw thrown instanceof RowsDoNotFit ? thrown.cause : thrown;
    });

    const after = await readParts(query);
    await silenceTriggers(query);
    for (const [at, table] of tables.entries()) await putBack(query, table, at, before, after);
    await query('SET LOCAL session_replication_role = DEFAULT');
    for (const { afterwards = [] } of after.values()) {
      for (const it of afterwards) if (it.startsWith('REFRESH')) await query(it);
    }
  });
  return error ? { applied: [], left: pending, error, stale: [] } : progress!;
}

/** Whether `rebuild` would keep all that hangs on these tables. */
export async function canRebuild(
  query: Query,
  tables: Part[],
  publication: string,
  keepsGrants: boolean,
): Promise<boolean> {
  const [{ can }] = await query(
    `WITH tables AS (SELECT pg_class.* FROM pg_class, json_array_elements_text($1::text::json) AS name
       WHERE oid = to_regclass(name))
     SELECT current_setting('is_superuser') = 'on'
       AND NOT EXISTS (SELECT FROM tables WHERE relkind <> 'r' OR relhassubclass
         OR ($3::text = 'true' AND relacl IS NOT NULL))
       AND NOT EXISTS (SELECT FROM tables JOIN pg_publication_rel ON prrelid = tables.oid
         JOIN pg_publication p ON p.oid = prpubid WHERE pubname <> $2 OR prqual IS NOT NULL)
       AND NOT EXISTS (SELECT FROM tables JOIN pg_depend ON refobjid IN (tables.oid, reltype)
         WHERE classid IN ('pg_proc'::regclass, 'pg_class'::regclass) AND deptype = 'n') AS can`,
    [JSON.stringify(tables.map(sqlNameOf)), publication, `${keepsGrants}`],
  );
  return can;
}

function columnsOf(table: Part, parts: Parts): Part[] {
  return [...parts.values()].filter((it) => it.column && tableKeyOf(it) === table.key);
}

/** A row that a migration inserted gives way to an old one with the same key. */
async function putBack(
  query: Query,
  table: Part,
  at: number,
  before: Parts,
  after: Parts,
): Promise<void> {
  const name = sqlNameOf(table);
  const columns = columnsOf(table, after).filter(({ column }) => !column!.generated);
  const old = columns.filter(({ key }) => before.has(key));
  const names = (list: Part[]): string[] => list.map((it) => quoteName(it.name));
  const insert = (list: Part[]): string =>
    `INSERT INTO ${name} (${names(list)}) OVERRIDING SYSTEM VALUE`;
  // The old rows have no value for it. If the schema wants one, the push that follows asks.
  for (const it of columns.filter(
    ({ key, column }) => !before.has(key) && !column!.default && !column!.identity,
  )) {
    await query(`ALTER TABLE ${name} ALTER ${quoteName(it.name)} DROP NOT NULL`);
  }
  await query(`CREATE TEMP TABLE _made_${at} ON COMMIT DROP AS TABLE ${name}`);
  const made = await query(`DELETE FROM ${name} RETURNING 1`);
  const values = old.map((it) => `${quoteName(it.name)}::${it.column!.type}`);
  await query(`${insert(old)} SELECT ${values} FROM _rows_${at}`);
  if (made.length > 0) {
    await query(
      `${insert(columns)} SELECT ${names(columns)} FROM _made_${at} ON CONFLICT DO NOTHING`,
    );
  }
  for (const it of columns) {
    const isCounted = it.column!.identity || /^DEFAULT nextval\([^(]*\)$/.test(it.column!.default);
    if (isCounted && /int/.test(it.column!.type)) await query(advanceSequence(name, it.name));
  }
}
