import { expect, test } from 'vitest';
import { createApp } from '../../support/app.ts';
import { KIT_CONFIG, schemaFile, usePushes } from '../../support/pushes.ts';

const open = usePushes();

const table = (columns: string, name = 'notes', more = '') =>
  `export const note = p.pgTable('${name}', { id: p.text().primaryKey(), ${columns} }, (t) => [${more}]);`;

/** `change` answers each question in turn; with none, nobody can be asked. It gives what was said. */
async function start({ config = '', isOwn = true } = {}) {
  const app = createApp({
    with: ['drizzle-kit'],
    files: { 'drizzle.config.ts': KIT_CONFIG(config) },
  });
  const database = await open(app, { isOwn });
  async function change(text: string, ...answers: boolean[]) {
    app.write(schemaFile(text));
    const answer = answers.length > 0 ? () => answers.shift()! : undefined;
    const { asked, said } = await database.push({ answer });
    return [...asked, ...said];
  }
  return { ...database, app, change };
}

/** With one row. */
async function startWith(schema: string, values: string) {
  const started = await start();
  expect(await started.change(schema)).toEqual([]);
  await started.rows(`INSERT INTO notes VALUES ('a', ${values})`);
  return started;
}

const saying = (text: string) => [expect.stringContaining(text)];

test('a new type takes the values that it can, and a loss is refused', async () => {
  const { change, rows } = await startWith(table('n: p.text()'), "'1.5'");
  expect(await change(table('n: p.real()'))).toEqual([]);
  expect(await change(table('n: p.doublePrecision()'))).toEqual([]);
  expect(await change(table('n: p.integer()'))).toEqual(
    saying(
      'This change to the schema would delete part of 1 value of notes.n, as integer. It was not made.',
    ),
  );
  expect(await change(table('n: p.uuid()'))).toEqual(
    saying('delete 1 row of notes. The rows do not fit it'),
  );
  expect(await rows('TABLE notes')).toEqual([{ id: 'a', n: 1.5 }]);
});

test('rows that do not fit a new column go only with a yes, and a no undoes the rest too', async () => {
  const { change, rows } = await startWith(table('n: p.integer()'), '1');
  const next = table('n: p.integer(), fine: p.text(), needed: p.text().notNull()');
  expect((await change(next, false))[0]).toMatch(/delete 1 row of notes\. The rows do not fit/);
  expect(await rows('TABLE notes')).toEqual([{ id: 'a', n: 1 }]);
  expect(await change(next, true)).toHaveLength(1);
  expect(await rows('TABLE notes')).toEqual([]);
});

test('a renamed table keeps its rows, also with a renamed column that is required', async () => {
  const { change, rows } = await startWith(table('n: p.integer()'), '1');
  const next = table('m: p.integer().notNull()', 'memos');
  expect(await change(next)).toEqual(saying('delete 1 row of notes'));
  expect(await change(next, true, true)).toEqual([
    'Did you rename the table notes to memos?',
    'Did you rename the column memos.n to memos.m?',
  ]);
  expect(await rows('TABLE memos')).toEqual([{ id: 'a', m: 1 }]);
});

test("an enum's new value can be the default at once, and one in use cannot go unasked", async () => {
  const schema = (...values: string[]) =>
    `export const kind = p.pgEnum('kind', ${JSON.stringify(values)});
    ${table(`kind: kind().default('${values.at(-1)}')`)}`;
  const { change, rows } = await startWith(schema('old'), "'old'");
  expect(await change(schema('old', 'new'))).toEqual([]);
  expect(await change(schema('new'))).toEqual(saying('It was not made'));
  expect(await rows('TABLE notes')).toEqual([{ id: 'a', kind: 'old' }]);
});

test('an unchanged schema takes no statement, unless the database was changed by hand', async () => {
  const { app, push, rows } = await start();
  const schema = table(
    `rank: p.customType({ dataType: () => 'text COLLATE "C"' })(), tag: p.varchar(),
    n: p.integer().generatedAlwaysAsIdentity({ name: 'numbers', startWith: 5 })`,
    'notes',
    "p.index().on(t.tag, t.n.desc()), p.check('known', o.inArray(t.tag, ['a', 'b']))",
  );
  app.write(schemaFile(schema));
  expect((await push()).statements.join()).toContain('"rank" text COLLATE "C"');
  expect(await rows("SELECT nextval('numbers')::int AS n")).toEqual([{ n: 5 }]);
  app.write(schemaFile(`${schema} export const unrelated = 1;`));
  expect((await push()).statements).toEqual([]);
  await rows('ALTER TABLE notes DROP CONSTRAINT known');
  expect((await push()).statements).toEqual(saying('ADD CONSTRAINT "known"'));
});

test('a table gets a new primary key', async () => {
  const { change, rows, doctor } = await startWith(table('org: p.text().notNull()'), "'o'");
  const next = table(
    'org: p.text().notNull()',
    'notes',
    'p.primaryKey({ columns: [t.org, t.id] })',
  );
  expect(await change(next.replace('.primaryKey(),', '.notNull(),'))).toEqual([]);
  expect(await doctor()).toEqual([]);
  await rows("INSERT INTO notes VALUES ('a', 'other')");
});

test("the schema's views make way, and other views, triggers and row filters come back", async () => {
  const schema = (columns: string) =>
    `${table(columns)} export const all = p.pgView('all_notes').as((q) => q.select().from(note));`;
  const { change, rows } = await startWith(schema('n: p.integer(), fax: p.text()'), '1');
  await rows(`CREATE VIEW doubled AS SELECT n * 2 AS twice FROM all_notes;
    CREATE FUNCTION bump() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.n = NEW.n + 1; RETURN NEW; END';
    CREATE TRIGGER bump BEFORE UPDATE OF n ON notes FOR EACH ROW EXECUTE FUNCTION bump();
    ALTER PUBLICATION zerogen SET TABLE notes (id, n, fax) WHERE (id <> 'secret')`);
  expect(await change(schema('n: p.smallint()'))).toEqual([]);
  await rows('UPDATE notes SET n = 2');
  expect(await rows('TABLE doubled')).toEqual([{ twice: 6 }]);
  expect(await rows('SELECT rowfilter FROM pg_publication_tables')).toEqual([
    { rowfilter: "(id <> 'secret'::text)" },
  ]);
  expect(await change(schema(''), true)).toEqual(saying('which is not in the schema'));
});

test('what drizzle-kit 0.x cannot make by itself is made', async () => {
  const { change, rows } = await start();
  const schema = `
    const users = p.pgSchema('auth').table('users', { id: p.text().primaryKey() });
    export const tag = p.pgTable('tags', { id: p.text().primaryKey(), slug: p.text().notNull() },
      (t) => [p.uniqueIndex().on(t.slug)]);
    ${table(
      `size: p.bigint({ mode: 'bigint' }).default(9007199254740993n),
      tag: p.text().references(() => tag.slug), owner: p.text().references(() => users.id)`,
      'notes',
      `p.check('valid', o.ne(t.id, "it's"))`,
    )}`;
  expect(await change(schema)).toEqual([]);
  const insert = (values: string) =>
    rows(`INSERT INTO notes (id, tag, owner) VALUES (${values}) RETURNING size::text`);
  expect(await insert("'a', NULL, NULL")).toEqual([{ size: '9007199254740993' }]);
  await expect(insert("'it''s', NULL, NULL")).rejects.toThrow('"valid"');
  await expect(insert("'b', 'none', NULL")).rejects.toThrow('foreign key');
  await expect(insert("'b', NULL, 'none'")).rejects.toThrow('foreign key');

  const foreign = await start({ isOwn: false });
  expect(await foreign.change(schema)).toEqual(saying('--before-tables'));
});

test.for([
  ["schemaFilter: ['public']", "p.pgSchema('login').table", 'login.accounts'],
  ["tablesFilter: ['!acc*']", 'p.pgTable', 'accounts'],
])('what `%s` leaves out is not touched', async ([config, declare, name]) => {
  const { change, rows, app } = await start({ config, isOwn: false });
  app.write({ 'zerogen.config.ts': 'export default { tables: { note: true } };' });
  await rows(`CREATE SCHEMA login; CREATE TABLE ${name} (id text PRIMARY KEY, phone text);
    INSERT INTO ${name} VALUES ('me')`);
  for (const columns of ['phone: p.text()', '', 'more: p.text()']) {
    const account = `export const account = ${declare}('accounts', { id: p.text().primaryKey(), ${columns} });`;
    expect(await change(account + table('by: p.text().references(() => account.id)'))).toEqual([]);
  }
  expect(await change(table('by: p.text()'))).toEqual([]);
  expect(await rows(`TABLE ${name}`)).toEqual([{ id: 'me', phone: null }]);
});

test('each table has the casing of the config that makes it', async () => {
  const app = createApp({ with: ['drizzle-kit'] });
  const declare = (name: string) =>
    schemaFile(`export const ${name} = p.pgTable('${name}', { rowId: p.text().primaryKey() },
      (t) => [p.index().on(t.rowId)]);`)['schema.ts'];
  app.write({
    'a/schema.ts': declare('a'),
    'a/drizzle.config.ts': KIT_CONFIG("casing: 'snake_case'"),
    'b/schema.ts': declare('b'),
    'b/drizzle.config.ts': KIT_CONFIG(),
    'zerogen.config.ts': "export default { schema: ['./a/schema.ts', './b/schema.ts'] };",
  });
  const { push, rows } = await open(app);
  expect((await push()).said).toEqual([]);
  expect(await rows('SELECT a.row_id, b."rowId" FROM a, b')).toEqual([]);
});
