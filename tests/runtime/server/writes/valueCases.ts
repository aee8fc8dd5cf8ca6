// Run on each adapter, behind PgBouncer, and on Prisma.
import { expect, vi } from 'vitest';
import { mutations, serverWhere, zql } from '../../../../src/runtime/core/index.ts';
import { runSql } from '../../../support/postgres.ts';
import { ann } from '../../support/data.ts';
import { useAdapters, wrappedOf } from '../../support/rig.ts';
import { openServer, schemaOf, tableOf, x } from './support.ts';

const TABLES = `
  CREATE TABLE shift (
    id text PRIMARY KEY, at time, zoned timetz, times time[], day date, stamp timestamp,
    instant timestamptz, ratio float8,
    made timestamp DEFAULT now(), made_day date DEFAULT '2024-02-29 23:30+00'::timestamptz,
    touched timestamp
  );
  CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN NEW.touched := now(); RETURN NEW; END $$;
  CREATE TRIGGER touch BEFORE UPDATE ON shift FOR EACH ROW EXECUTE FUNCTION touch();

  CREATE TYPE mood AS ENUM ('ok');
  CREATE DOMAIN positive AS int CHECK (VALUE > 0);
  CREATE TABLE item (
    id text PRIMARY KEY, unit_price numeric(6, 2), stock int, small smallint, ratio real,
    note text, code varchar(3), ref uuid, mood mood, moods mood[], address inet, doc jsonb,
    due timestamp, weight positive, short_name text NOT NULL DEFAULT '', email text, slot int,
    secret_limit int DEFAULT 1000,
    CONSTRAINT stock_not_negative CHECK (stock >= 0),
    CONSTRAINT under_secret_limit CHECK (stock <= secret_limit),
    CONSTRAINT one_per_slot UNIQUE (slot) DEFERRABLE INITIALLY DEFERRED
  );
  CREATE UNIQUE INDEX one_email ON item (lower(email));
  CREATE TABLE broken (id text PRIMARY KEY, hidden text NOT NULL);`;

const numbers = (...names: string[]) => Object.fromEntries(names.map((it) => [it, 'number']));
const texts = (...names: string[]) => Object.fromEntries(names.map((it) => [it, 'string']));

const schema = schemaOf(
  tableOf('shift', {
    ...numbers('at', 'zoned', 'day', 'stamp', 'instant', 'ratio', 'made', 'madeDay', 'touched'),
    id: 'string',
    times: 'json',
  }),
  tableOf('item', {
    ...numbers('unitPrice', 'stock', 'small', 'ratio', 'due', 'weight', 'slot'),
    ...texts('id', 'note', 'code', 'ref', 'mood', 'address', 'shortName', 'email'),
    moods: 'json',
    doc: 'json',
  }),
  tableOf('broken', texts('id')),
);

const HOUR = 3_600_000;
const LEAP_DAY = Date.UTC(2024, 1, 29);

export function valueCases(inFront = async (url: string) => url) {
  const test = useAdapters(async (url) => {
    const alter = `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET`;
    await runSql(
      url,
      `${TABLES} ${alter} timezone = 'Asia/Tokyo'; ${alter} DateStyle = 'German, DMY';
      ${alter} extra_float_digits = 0`,
    );
    return inFront(url);
  });

  test("the database's time zone and number format change no value", async (rig) => {
    const isLate = serverWhere('shift', (q) => q.cmp('at', 22.5 * HOUR));
    const shift = mutations('shift', isLate, { read: ({ tx }) => tx.run(zql.shift) });
    const { server, push } = rig.serve({ shift }, openServer(schema, rig.policies));
    const sent = {
      at: 22.5 * HOUR,
      zoned: 22.5 * HOUR,
      times: [0, 22.5 * HOUR],
      day: LEAP_DAY,
      stamp: LEAP_DAY + 22.5 * HOUR,
      instant: LEAP_DAY + 22.5 * HOUR,
      ratio: 0.1 + 0.2,
    };
    expect(await push(ann, 'shift.insert', { id: 'pushed', ...sent, ratio: 0 })).toBe('ok');
    expect(await push(ann, 'shift.update', { id: 'pushed', ...sent })).toBe('ok');
    await server.mutate.shift.insert({ id: 'called', ...sent, ratio: 0 }, ann);
    await server.mutate.shift.update({ id: 'called', ...sent }, ann);
    const upsert = (tx) => tx.mutate.shift.upsert({ id: 'upserted', ...sent });
    await server.transaction(upsert);
    await server.transaction(upsert);

    const isNow = expect.toSatisfy((time) => Math.abs(time - Date.now()) < HOUR);
    const row = expect.objectContaining({
      ...sent,
      made: isNow,
      touched: isNow,
      madeDay: LEAP_DAY,
    });
    expect(await server.query((q) => q.shift)).toEqual([row, row, row]);
    expect(await server.mutate.shift.read(undefined, ann)).toEqual([row, row, row]);
    expect(await rig.sql('SELECT DISTINCT at::text, zoned::text FROM shift')).toEqual([
      { at: '22:30:00', zoned: '22:30:00+00' },
    ]);
  });

  test("the app's own SQL runs in UTC too, and the connection keeps its zone", async (rig) => {
    const insert = (id) => `INSERT INTO shift (id) VALUES ('raw ${id}')`;
    const raw = {
      query: (ctx, id) => ctx.tx.dbTransaction.query(insert(id), []).then(() => {}),
      driver: async (ctx, id) => void (await rig.raw(wrappedOf(ctx), insert(id))),
    };
    const { server, push } = rig.serve({ raw }, openServer(schema, rig.policies));
    await server.mutate.raw.query(1);
    await server.mutate.raw.driver(2);
    expect(await push(ann, 'raw.query', 3)).toBe('ok');
    const days = await server.query((q) => q.shift.where('id', 'LIKE', 'raw %'));
    expect(days.map(({ madeDay }) => madeDay)).toEqual([LEAP_DAY, LEAP_DAY, LEAP_DAY]);
    const [{ TimeZone }] = await runSql(rig.proxy.url, 'SHOW TimeZone');
    expect(TimeZone).toBe('Asia/Tokyo');
  });

  test('a value that Postgres refuses is invalid, with its column, and no fault', async (rig) => {
    const logged = vi.spyOn(console, 'error');
    const options = { ...openServer(schema, rig.policies), onOperation: undefined };
    const { result, server } = rig.serve({ x }, options);
    await rig.sql(`INSERT INTO item (id) VALUES ('old')`);
    const good = { unitPrice: 9999.99, small: -32768, code: 'ab  ', mood: 'ok', address: '::1' };
    const cases: [string, unknown, string, string?][] = [
      ['unitPrice', 9999.995, 'Out of range'],
      ['small', 32768, 'Out of range'],
      ['stock', 1.5, 'Expected a whole number'],
      ['stock', 'many', 'Expected a number'],
      ['ratio', 1e39, 'Out of range'],
      ['due', 1e18, 'Out of range'],
      ['note', 'from a PDF\0', 'such as NUL'],
      ['doc', { a: ['\0'] }, 'such as NUL'],
      ['doc', '\ud800', 'cannot be stored'],
      ['code', 'abcd', 'Longer than 3'],
      ['ref', 'nope', 'Expected a UUID'],
      ['mood', 'sad', 'allowed values'],
      ['moods', ['ok', 'sad'], 'allowed values'],
      ['address', 'home', 'network address'],
      ['shortName', null, 'Required'],
      ['weight', 0, 'positive_check', 'positive_check'],
      ['stock', -1, 'stock_not_negative', 'stock_not_negative'],
    ];
    for (const [at, [column, value, message, constraint]] of cases.entries()) {
      const operation = ['insert', 'update', 'upsert'][at % 3];
      const row = { id: operation === 'insert' ? 'new' : 'old', ...good, [column]: value };
      expect((await result(ann, 'x.write', ['item', operation, row])).details, column).toEqual({
        code: 'invalid_arguments',
        issues: [{ path: [column], message: expect.stringContaining(message) }],
        constraint,
      });
    }
    expect(logged).not.toHaveBeenCalled();

    // Server code gets the driver's error as ever, with the same details.
    const called = server.mutate.x.write(['item', 'update', { id: 'old', stock: -1 }], ann);
    const error = await called.catch((it) => it);
    expect(error.details.constraint).toBe('stock_not_negative');
    expect(`${error.message} ${error.cause}`).toContain('violates check constraint');
  });

  test('a refusal tells nothing of hidden columns or of other rows', async (rig) => {
    const { result } = rig.serve({ x }, openServer(schema, rig.policies));
    const insert = (table, row) => result(ann, 'x.write', [table, 'insert', { id: 'n', ...row }]);
    await rig.sql(`INSERT INTO item (id, email, slot) VALUES ('hers', 'Eve@x', 1)`);

    expect(await insert('item', { stock: 1001 })).toMatchObject({
      message: 'Invalid arguments. value: Not accepted by the database',
      details: expect.not.objectContaining({ constraint: expect.anything() }),
    });
    expect(await insert('broken', {})).toMatchObject({ message: 'Internal error.' });
    expect(await insert('item', { email: 'eve@x' })).toMatchObject(
      rig.policies
        ? { details: { code: 'permission_denied' } }
        : { message: 'Invalid arguments. email: Already taken' },
    );
    const atCommit = await insert('item', { slot: 1 });
    expect(atCommit.details).toEqual({
      code: 'invalid_arguments',
      ...(rig.policies
        ? { issues: [{ path: [], message: 'Not accepted by the database' }] }
        : { issues: [{ path: ['slot'], message: 'Already taken' }], constraint: 'one_per_slot' }),
    });
  });
}
