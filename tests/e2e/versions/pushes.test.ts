// `dev`'s push beside both generations of drizzle-kit. SEED picks other changes, and STEPS more.
import path from 'node:path';
import pg from 'pg';
import { beforeAll, describe, expect, test } from 'vitest';
import { createApp, installed } from '../../support/app.ts';
import { appendToMigration, drizzleKit, logInserts } from '../../support/migrations.ts';
import { KIT_CONFIG, schemaFile, usePushes } from '../../support/pushes.ts';
import { seededRandom } from '../../support/random.ts';
import { sh, writeFiles } from '../../support/shell.ts';
import { insertSql, type Model, schemaMaker, sourceOf, sqlName } from './randomSchemas.ts';
import { installs } from './releases.ts';
import { treesSuite } from './treesSuite.ts';

const SEED = Number(process.env.SEED ?? 1);
const STEPS = Number(process.env.STEPS ?? 30);

const KIT_1 = path.join(installs, 'kit-1');
beforeAll(async () => {
  const dependencies = { 'drizzle-kit': '1.0.0-rc.6', 'drizzle-orm': '1.0.0-rc.6' };
  writeFiles(KIT_1, { 'package.json': JSON.stringify({ dependencies }) });
  await sh('npm install --prefer-offline --ignore-scripts', KIT_1);
});

/** All of a database's structure but the order of columns and the names of primary keys. */
const STRUCTURE = `
  WITH own AS (SELECT * FROM pg_class WHERE relnamespace::regnamespace::text IN ('public', 'other'))
  SELECT concat_ws(' ', table_schema, table_name, column_name, udt_name, character_maximum_length,
    is_nullable, column_default, is_identity, generation_expression) AS line
  FROM information_schema.columns WHERE table_schema IN ('public', 'other')
  UNION ALL SELECT concat_ws(' ', conrelid::regclass, CASE WHEN contype <> 'p' THEN conname END, pg_get_constraintdef(c.oid))
  FROM pg_constraint c WHERE conrelid IN (SELECT oid FROM own) AND contype <> 'n'
  UNION ALL SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid IN (SELECT oid FROM own) AND NOT indisprimary
  UNION ALL SELECT concat_ws(' ', tablename, policyname, qual) FROM pg_policies
  UNION ALL SELECT concat_ws(' ', relname, relrowsecurity) FROM own WHERE relkind = 'r'
  UNION ALL SELECT enum_range(NULL::kind)::text ORDER BY 1`;

describe.each([
  ['0.31', installed('drizzle-kit')],
  ['1.0', path.join(KIT_1, 'node_modules/drizzle-kit')],
])('drizzle-kit %s', (version, kit) => {
  const open = usePushes();
  const isV1 = version === '1.0';
  function newApp(config: string) {
    const app = createApp({
      drizzle: isV1 ? '1.0' : '0.x',
      files: { 'drizzle.config.ts': KIT_CONFIG(config) },
    });
    app.link('drizzle-kit', kit);
    return app;
  }

  treesSuite((config) => newApp(isV1 ? `schemaFilter: ['public'], ${config}` : config), open);

  test('after each random change, doctor passes or it was refused, and no value is lost unasked', async () => {
    const random = seededRandom(SEED + Number(isV1) * 1000);
    const maker = schemaMaker(random);
    const app = newApp(isV1 ? '' : "casing: 'snake_case'");
    const { push, rows, doctor, version: pushed } = await open(app);
    const fresh = await open(app);

    /** By table, row and column, whatever their names. Numbers and booleans may change places. */
    async function valuesOf({ tables }: Model) {
      const values: Record<string, string> = {};
      for (const { uid, schema, name, columns } of tables) {
        const list = columns.map((it) => `${sqlName(it)}::text AS "${it.uid}"`);
        for (const row of await rows(`SELECT id, ${list} FROM ${schema}.${name}`)) {
          for (const [key, value] of Object.entries<string>(row)) {
            if (value !== null)
              values[`${uid} ${row.id} ${key}`] = { true: '1', false: '0' }[value] ?? value;
          }
        }
      }
      return values;
    }

    let model = maker.first();
    app.write(schemaFile(sourceOf(model, isV1)));
    expect((await push()).said).toEqual([]);
    const outcomes = new Set<string>();
    for (let step = 1, number = 100; step <= STEPS; step++) {
      // A row may break a unique constraint on a column that has few values.
      for (const table of model.tables) await rows(insertSql(table, ++number)).catch(isDuplicate);
      const before = { values: await valuesOf(model), structure: await rows(STRUCTURE) };
      const next = maker.next(model);
      const source = sourceOf(next.model, isV1);
      app.write(schemaFile(source));

      const renames = renamesBetween(model, next.model);
      const agrees = random() < 0.5;
      const answer = (it: string) =>
        it.startsWith('Did you rename') ? renames.includes(it) : agrees;
      const { asked, refused, said } = await push({ answer: random() < 0.8 ? answer : undefined });
      const story = [`step ${step}: ${next.changes}`, ...asked, ...said, source].join('\n');
      if (refused) {
        expect(refused, story).toBe('data-loss');
        expect(await valuesOf(model), story).toEqual(before.values);
        outcomes.add('refused');
        // A new label of an enum may stay, so the last schema has to be pushed again.
        app.write(schemaFile(sourceOf(model, isV1)));
        expect((await push()).said, story).toEqual([]);
        expect(await rows(STRUCTURE), story).toEqual(before.structure);
        continue;
      }

      model = next.model;
      expect(await doctor(), story).toEqual([]);
      const wasAgreed = agrees && asked.some((it) => it.endsWith('Go ahead?'));
      if (!wasAgreed) expect(await valuesOf(model), story).toMatchObject(before.values);
      outcomes.add(wasAgreed ? 'agreed' : 'kept');

      await fresh.rows(
        'DROP SCHEMA IF EXISTS public, other, _zerogen CASCADE; CREATE SCHEMA public',
      );
      expect((await fresh.pushVersion(pushed())).said, story).toEqual([]);
      expect(await rows(STRUCTURE), story).toEqual(await fresh.rows(STRUCTURE));
    }
    expect([...outcomes].sort()).toEqual(['agreed', 'kept', 'refused']);
  });

  test('its migrations are applied, also after a push, and it finds them recorded', async () => {
    const app = newApp('');
    const { push, rows, url } = await open(app);
    app.write({ 'drizzle.config.ts': KIT_CONFIG(`dbCredentials: { url: '${url}' }`) });
    const save = (more: string) =>
      app.write(
        schemaFile(
          `export const note = p.pgTable('notes', { id: p.text().primaryKey(), ${more} });`,
        ),
      );

    save('made: p.text(), gone: p.text().notNull()');
    await drizzleKit(app, 'generate');
    // Production has this default, so `dev` leaves it. The schema has since lost the other column.
    appendToMigration(app, "ALTER TABLE notes ALTER made SET DEFAULT 'by the migration';");
    save('made: p.text()');
    expect((await push()).said).toEqual([]);
    await rows("INSERT INTO notes (id) VALUES ('a')");

    save('made: p.text(), gone: p.text(), rank: p.integer().unique()');
    expect((await push()).said).toEqual([]);
    await drizzleKit(app, 'generate');
    appendToMigration(app, logInserts('notes'));
    expect((await push()).said).toEqual([]);
    await rows("INSERT INTO notes (id) VALUES ('b')");
    expect(await rows('SELECT id, made FROM notes JOIN log USING (id)')).toEqual([
      { id: 'b', made: 'by the migration' },
    ]);

    const { drizzle } = await import(`${isV1 ? 'drizzle-orm-v1' : 'drizzle-orm'}/node-postgres`);
    const { migrate } = await import(
      `${isV1 ? 'drizzle-orm-v1' : 'drizzle-orm'}/node-postgres/migrator`
    );
    const client = new pg.Pool({ connectionString: url });
    await migrate(drizzle({ client }), { migrationsFolder: app.path('drizzle') }).finally(() =>
      client.end(),
    );
    expect(await rows('TABLE drizzle.__drizzle_migrations')).toHaveLength(2);
  });
});

function isDuplicate(error: Error & { code: string }) {
  if (error.code !== '23505') throw error;
}

/** The questions to which the true answer is yes. */
function renamesBetween(before: Model, after: Model) {
  const nameOf = ({ schema, name }: Model['tables'][number]) =>
    `${schema}.${name}`.replace('public.', '');
  return after.tables.flatMap((table) => {
    const old = before.tables.find(({ uid }) => uid === table.uid);
    if (!old) return [];
    const columns = table.columns.flatMap((column) => {
      const from = old.columns.find(({ uid }) => uid === column.uid);
      return from
        ? `column ${nameOf(table)}.${sqlName(from)} to ${nameOf(table)}.${sqlName(column)}`
        : [];
    });
    return [`table ${nameOf(old)} to ${nameOf(table)}`, ...columns].map(
      (it) => `Did you rename the ${it}?`,
    );
  });
}
