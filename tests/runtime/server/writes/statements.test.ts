import { describe, expect, test } from 'vitest';
import { unchecked } from '../../../../src/runtime/core/index.ts';
import { ann } from '../../support/data.ts';
import { database, serve, sql, useDatabase } from '../../support/harness.ts';
import { openServer, schemaOf, tableOf, x } from './support.ts';

useDatabase();

test('enums, JSON arrays and keys are stored as they are given', async () => {
  await sql(`CREATE SCHEMA "o""dd"; CREATE TYPE "o""dd"."x.y" AS ENUM ('x', 'y');
    CREATE TABLE box (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
      one "o""dd"."x.y", many "o""dd"."x.y"[], items jsonb[], price numeric(10, 2), fine time);
    INSERT INTO box DEFAULT VALUES`);
  const types = { one: 'string', many: 'json', items: 'json', price: 'number', fine: 'number' };
  const { server } = serve({}, { schema: schemaOf(tableOf('box', { id: 'number', ...types })) });
  const items = ['a', '1', 1, [2], { b: null }, null];
  const row = { price: 1.5, id: 1, one: 'y', many: ['x'], items, fine: 1000.25 };
  await server.transaction((tx) => tx.mutate.box.update(row));
  expect(await server.query((q) => q.box.where('one', 'y'))).toEqual([row]);
});

describe('a write finds its row through the index', () => {
  const ROWS = 2000;
  const DAY = 86_400_000;
  const members = Array.from({ length: ROWS + 1 }, (_, n) => `'m${n}'`);
  test.for([
    ['smallint', 'n', 7],
    ['integer', 'n', 7],
    ['bigint', 'n', 7],
    ['numeric(8, 2)', 'n + 0.25', 7.25],
    ['real', 'n + 0.1', 7.1],
    ['float8', 'n + 0.1', 7.1],
    ['uuid', `lpad(n::text, 32, '0')::uuid`, '00000000-0000-0000-0000-000000000007'],
    ['text', 'n', '7'],
    ['varchar(8)', 'n', '7'],
    ['char(8)', 'n', '7'],
    ['timestamp', `timestamp 'epoch' + n * interval '1 ms'`, 7],
    ['timestamptz', `timestamptz 'epoch' + n * interval '1 ms'`, 7],
    ['date', `date 'epoch' + n`, 7 * DAY],
    ['time', `time '00:00' + n * interval '1 ms'`, 7],
    ['member_name', `('m' || n)::member_name`, 'm7'],
    ['row_number', 'n', 7],
  ] as const)('of a %s key, alone and in a pair', async ([type, nth, id]) => {
    const table = `"keyed by ${type}"`;
    if (type === 'member_name') await sql(`CREATE TYPE member_name AS ENUM (${members})`);
    if (type === 'row_number') await sql('CREATE DOMAIN row_number AS int');
    for (const key of [['id'], ['part', 'id']]) {
      await sql(`DROP TABLE IF EXISTS ${table};
        CREATE TABLE ${table} (id ${type}, part int, n int, PRIMARY KEY (${key}));
        INSERT INTO ${table} SELECT ${nth}, 1, 0 FROM generate_series(1, ${ROWS}) n;
        ANALYZE ${table}`);
      const types = { id: typeof id, part: 'number', n: 'number' };
      const schema = schemaOf({ ...tableOf('keyed', types, key), serverName: table.slice(1, -1) });
      const counts = await serve({}, { schema }).server.transaction(async (tx) => {
        await tx.mutate.keyed.update({ id, part: 1, n: 1 });
        await tx.mutate.keyed.upsert({ id, part: 1, n: 2 });
        await tx.mutate.keyed.delete({ id, part: 1 });
        await tx.mutate.keyed.delete({ id, part: 1 });
        const stats = `SELECT (seq_tup_read + idx_tup_fetch)::int AS read,
          (n_tup_upd + n_tup_del)::int AS written
          FROM pg_stat_xact_user_tables WHERE relid = '${table}'::regclass`;
        return [...(await tx.dbTransaction.query(stats, []))][0];
      });
      expect(counts.written).toBe(3);
      expect(counts.read).toBeLessThan(50);
    }
  });
});

describe('a write that changes no row', () => {
  const schema = schemaOf(tableOf('receipt', { id: 'string', title: 'string' }));

  /** A server whose role is not the table's owner. The role is built in, so none is made. */
  async function serveAs(setUp: string, hasPolicies = false) {
    await sql(`DROP TABLE IF EXISTS receipt; CREATE TABLE receipt (id text PRIMARY KEY, title text);
      INSERT INTO receipt VALUES ('r', 'old');
      GRANT USAGE ON SCHEMA zero_0 TO pg_monitor;
      GRANT ALL ON ALL TABLES IN SCHEMA public, zero_0 TO pg_monitor; ${setUp}`);
    const around = (ctx, args) => x.write({ tx: unchecked(ctx.tx) }, args);
    const options = { database: `${database.url}?role=pg_monitor` };
    const served = serve(
      { x: { ...x, around } },
      { ...openServer(schema, hasPolicies), ...options },
    );
    const write = (operation: string, id: string, name = 'x.write') =>
      served.push(ann, name, ['receipt', operation, { id, title: 'new' }]);
    return { ...served, write };
  }
  const secured = (...policies: string[]) =>
    `ALTER TABLE receipt ENABLE ROW LEVEL SECURITY;` +
    policies.map((it, at) => `CREATE POLICY p${at} ON receipt ${it};`).join('');
  const READS = 'FOR SELECT USING (true)';

  test.for([
    ['no policy for it', secured(READS)],
    ['no policy at all', secured()],
    ['a policy that hides the row', secured(`USING (id <> 'r')`)],
    ['a restrictive policy', secured('USING (true)', `AS RESTRICTIVE USING (id <> 'r')`)],
    ["another role's policy", secured(READS, 'TO pg_signal_backend USING (true)')],
  ])('fails under row-level security with %s', async ([, setUp]) => {
    const { write, events } = await serveAs(setUp);
    for (const operation of ['update', 'delete', 'upsert']) {
      expect(await write(operation, 'r'), operation).toBe('internal');
      expect(events.at(-1).error.message).toContain('row-level security');
    }
    expect(await sql('SELECT title FROM receipt')).toEqual([{ title: 'old' }]);
  });

  test('fails under policies too, checked or not', async () => {
    const { write } = await serveAs(secured(READS, 'FOR UPDATE USING (true)'), true);
    expect(await write('update', 'r')).toBe('ok');
    expect([await write('delete', 'r'), await write('delete', 'r', 'x.around')]).toEqual([
      'internal',
      'internal',
    ]);
  });

  test.for([
    ['no row security', ''],
    ['policies that show every row', secured(READS)],
  ])('is done if its row is surely missing, as with %s', async ([, setUp]) => {
    const { write } = await serveAs(setUp);
    expect([await write('update', 'gone'), await write('delete', 'gone')]).toEqual(['ok', 'ok']);
  });

  test.for([
    `CREATE RULE soft AS ON DELETE TO receipt DO INSTEAD UPDATE receipt SET title = 'deleted'`,
    `CREATE OR REPLACE FUNCTION soft() RETURNS trigger LANGUAGE plpgsql AS
      $$ BEGIN UPDATE receipt SET title = 'deleted'; RETURN NULL; END $$;
    CREATE TRIGGER soft BEFORE DELETE ON receipt FOR EACH ROW EXECUTE FUNCTION soft()`,
  ])('is done if a rule or a trigger took its place: %#', async (setUp) => {
    expect(await (await serveAs(setUp)).write('delete', 'r')).toBe('ok');
    expect(await sql('SELECT title FROM receipt')).toEqual([{ title: 'deleted' }]);
  });

  test('is invalid if no row could have its key', async () => {
    const { result } = serve({ x });
    const { details } = await result(ann, 'x.write', ['issue', 'delete', { id: 'first' }]);
    expect(details).toMatchObject({ code: 'invalid_arguments', issues: [{ path: ['id'] }] });
  });
});

test("a trigger's RAISE can refuse a value, and its own failure is the server's", async () => {
  await sql(`CREATE TABLE seat (id text PRIMARY KEY, row_count int); CREATE TABLE log (n int NOT NULL);
    CREATE FUNCTION guard() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      IF NEW.row_count = 1 THEN
        RAISE check_violation USING MESSAGE = 'secret', COLUMN = 'row_count', CONSTRAINT = 'few';
      END IF;
      INSERT INTO log VALUES (CASE WHEN NEW.row_count = 2 THEN 1 / (NEW.row_count - 2) END);
      RETURN NEW;
    END $$;
    CREATE TRIGGER guard BEFORE INSERT ON seat FOR EACH ROW EXECUTE FUNCTION guard()`);
  const schema = schemaOf(tableOf('seat', { id: 'string', rowCount: 'number' }));
  const { result } = serve({ x }, { schema });
  const insert = async (rowCount: number) =>
    (await result(ann, 'x.write', ['seat', 'insert', { id: 's', rowCount }])).message;
  expect([await insert(1), await insert(2), await insert(3)]).toEqual([
    'Invalid arguments. rowCount: Does not pass the check "few"',
    'Internal error.',
    'Internal error.',
  ]);
});
