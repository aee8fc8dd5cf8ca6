import { expect, onTestFinished, test } from 'vitest';
import { Problem } from '../../../src/commands/dev/base/problem.ts';
import { push } from '../../../src/commands/dev/tables/push.ts';
import { openPool } from '../../../src/runtime/server/database/pool.ts';
import { createApp } from '../../support/app.ts';
import { createDatabase } from '../../support/database.ts';

const table = (columns: string, name = 'notes') =>
  `export const note = p.pgTable('${name}', { id: p.text().primaryKey(), ${columns} });`;

/** A database with one row. `change` answers each question in turn; with none, nobody can be asked. */
async function start(schema: string, values: string) {
  const app = createApp({ with: ['drizzle-kit'] });
  const url = await createDatabase();
  const sql = openPool(url, { max: 1, onnotice() {} });
  onTestFinished(() => sql.end());
  const { signal } = new AbortController();
  let versions = 0;

  async function change(text: string, ...answers: boolean[]) {
    const name = `v${++versions}`;
    app.write({
      [`${name}.js`]: `import * as p from 'drizzle-orm/pg-core';\n${text}`,
      [`${name}.all.js`]: `import * as it from './${name}.js'; export const modules = [it];`,
    });
    const said: string[] = [];
    const ask = async (question: string) => answers[said.push(question) - 1];
    const workspace: any = {
      root: app.root,
      stopping: signal,
      emit() {},
      confirm: answers.length && ask,
    };
    await push(workspace, {
      url,
      sql,
      tables: { file: app.path(`${name}.all.js`), casing: undefined, columnNames: [] },
      publication: { name: 'zerogen', sql: 'SELECT 1' },
      fingerprint: name,
      beforeTables: undefined,
      outdated: signal,
      exclusively: (attempt) => attempt(),
    }).catch((error) => said.push(error instanceof Problem ? error.diagnostics[0].message : error));
    return said;
  }

  expect(await change(schema)).toEqual([]);
  await sql.unsafe(`INSERT INTO notes VALUES ('a', ${values})`);
  return { change, rows: async (name = 'notes') => [...(await sql.unsafe(`TABLE ${name}`))] };
}

test('a wider type is no loss, and a narrower one is', async () => {
  const { change, rows } = await start(table('n: p.real()'), '1.5');
  expect(await change(table('n: p.doublePrecision()'))).toEqual([]);
  expect(await change(table('n: p.integer()'))).toEqual([
    'This change to the schema would delete part of 1 value of notes.n, as integer. It was not made.',
  ]);
  expect(await rows()).toEqual([{ id: 'a', n: 1.5 }]);
});

test('rows that do not fit a new column go only with a yes, and a no undoes the rest too', async () => {
  const { change, rows } = await start(table('n: p.integer()'), '1');
  const next = table('n: p.integer(), fine: p.text(), needed: p.text().notNull()');
  expect((await change(next, false))[0]).toMatch(/delete 1 row of notes\. The rows do not fit/);
  expect(await rows()).toEqual([{ id: 'a', n: 1 }]);
  expect(await change(next, true)).toHaveLength(1);
  expect(await rows()).toEqual([]);
});

test('a renamed table keeps its rows', async () => {
  const { change, rows } = await start(table('n: p.integer()'), '1');
  const next = table('n: p.integer()', 'memos');
  expect(await change(next)).toEqual([expect.stringContaining('delete 1 row of notes')]);
  expect(await change(next, true)).toEqual(['Did you rename the table notes to memos?']);
  expect(await rows('memos')).toEqual([{ id: 'a', n: 1 }]);
});

test("an enum's new value can be the default at once, and one in use cannot go unasked", async () => {
  const schema = (...values: string[]) =>
    `export const kind = p.pgEnum('kind', ${JSON.stringify(values)});
    ${table(`kind: kind().default('${values.at(-1)}')`)}`;
  const { change, rows } = await start(schema('old'), "'old'");
  expect(await change(schema('old', 'new'))).toEqual([]);
  expect(await change(schema('new'))).toEqual([expect.stringContaining('It was not made')]);
  expect(await rows()).toEqual([{ id: 'a', kind: 'old' }]);
});
