import { createRequire } from 'node:module';
import { citext } from '@electric-sql/pglite/contrib/citext';
import * as orm0 from 'drizzle-orm';
import * as orm1 from 'drizzle-orm-v1';
import * as pg1 from 'drizzle-orm-v1/pg-core';
import * as pg0 from 'drizzle-orm/pg-core';
import * as fc from 'fast-check';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { checkpoint } from '../../../src/runtime/testing/state/checkpoint.ts';
import { createTables } from '../../../src/runtime/testing/createTables.ts';
import { openDatabase } from '../../../src/runtime/testing/database.ts';
import { insertSeed } from '../../../src/runtime/testing/seed.ts';

const db = await openDatabase({ citext });
afterAll(() => db.close());

const wipe = () => db.exec('DROP SCHEMA IF EXISTS public, billing CASCADE; CREATE SCHEMA public');
beforeEach(async () => void (await wipe()));

const rowsOf = async (text: string) => (await db.query(text)).rows;
const nothingSynced = { tables: {}, relationships: {} };

async function setUp(drizzle, options = {}, ...migrations: string[]) {
  const files: any = migrations.map((sql, at) => ({ file: `${at}.sql`, statements: [sql] }));
  const { tables } = await createTables(db, { schema: nothingSynced, drizzle, ...options }, files);
  return (seed) => insertSeed(db, tables, seed);
}

/** A Zero schema that syncs these string columns of one table, the first as its key. */
function syncing(name: string, serverNames: string[]) {
  const columns = Object.fromEntries(serverNames.map((column) => [column, { type: 'string' }]));
  return { tables: { [name]: { name, columns, primaryKey: [serverNames[0]] } }, relationships: {} };
}

function shop(pg, { sql }) {
  const billing = pg.pgSchema('billing');
  const tier = pg.pgEnum('Tier', ['free', "pro's"]);
  const state = billing.enum('state', ['due', 'paid']);
  const ticket = pg.pgSequence('ticket', { startWith: 100, increment: 10 });
  const customer = pg.pgTable(
    'Customer List',
    {
      id: pg.serial().primaryKey(),
      emailAddress: pg.varchar({ length: 60 }).notNull().unique(),
      nickName: pg.text('NICK'),
      tier: tier().notNull().default("pro's"),
      tags: pg.text().array().notNull().default(['a', 'b']),
      prefs: pg.jsonb().default({ theme: 'dark' }),
      isActive: pg.boolean().default(true),
      referrerId: pg.integer().references(() => customer.id, { onDelete: 'set null' }),
      joinedAt: pg.timestamp({ withTimezone: true, precision: 3 }).defaultNow(),
      token: pg.uuid().defaultRandom(),
      code: pg.text().$defaultFn(() => 'from-js'),
    },
    (t) => [
      pg
        .uniqueIndex('one_nick')
        .on(sql`lower(${t.nickName})`)
        .where(sql`${t.isActive}`),
    ],
  );
  const invoice = billing.table(
    'invoice',
    {
      customerId: pg.integer().references(() => customer.id, { onDelete: 'cascade' }),
      serialNo: pg.integer().generatedAlwaysAsIdentity({ startWith: 5 }),
      ticketNo: pg.integer().default(sql`nextval('ticket')`),
      state: state().default('due'),
      netTotal: pg.numeric({ precision: 8, scale: 2 }).notNull(),
      doubled: pg.numeric().generatedAlwaysAs(() => sql`${invoice.netTotal} * 2`),
      period: pg.date(),
    },
    (t) => [
      pg.primaryKey({ columns: [t.customerId, t.serialNo] }),
      pg.unique().on(t.customerId, t.period).nullsNotDistinct(),
      pg.check('positive', sql`${t.netTotal} > 0`),
    ],
  );
  const line = pg.pgTable('line', { customerId: pg.integer(), invoiceNo: pg.integer() }, (t) => [
    pg
      .foreignKey({
        columns: [t.customerId, t.invoiceNo],
        foreignColumns: [invoice.customerId, invoice.serialNo],
      })
      .onUpdate('cascade'),
  ]);
  return { line, invoice, customer, billing, tier, state, ticket };
}

const CATALOG = `
  SELECT concat_ws(' ', attrelid::regclass, attname, format_type(atttypid, atttypmod), attnotnull,
    attidentity, attgenerated, pg_get_expr(adbin, adrelid)) AS fact
  FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
  LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  WHERE attnum > 0 AND relkind = 'r' AND relnamespace::regnamespace::text IN ('public', 'billing')
  UNION ALL SELECT conrelid::regclass || ' ' || pg_get_constraintdef(oid) FROM pg_constraint
  WHERE connamespace::regnamespace::text IN ('public', 'billing')
  UNION ALL SELECT regexp_replace(indexdef, 'INDEX .* ON', 'INDEX ON') FROM pg_indexes
  WHERE schemaname IN ('public', 'billing')
  UNION ALL SELECT enumtypid::regtype || ' ' || enumsortorder || ' ' || enumlabel FROM pg_enum
  UNION ALL SELECT concat_ws(' ', schemaname, sequencename, start_value, increment_by) FROM pg_sequences
  ORDER BY 1`;

describe.for([
  ['0.x', pg0, orm0],
  ['1.0', pg1, orm1],
])('Drizzle %s', ([, pg, orm]) => {
  const setUpShop = () => setUp(shop(pg, orm), { casing: 'snake_case' });

  test('the catalog is the one that drizzle-kit migrates to', async () => {
    const kit = createRequire(import.meta.url)('drizzle-kit/api');
    const empty = kit.generateDrizzleJson({});
    const wanted = kit.generateDrizzleJson(shop(pg0, orm0), empty.id, undefined, 'snake_case');
    await db.exec((await kit.generateMigration(empty, wanted)).join('\n'));
    const migrated = await rowsOf(CATALOG);
    expect(migrated.length).toBeGreaterThan(40);

    await wipe();
    await setUpShop();
    expect(await rowsOf(CATALOG)).toEqual(migrated);
  });

  test('a seed takes any order, cycles and its own ids, and gets every kind of default', async () => {
    const seed = await setUpShop();
    await seed({
      line: [{ customerId: 7, invoiceNo: 5 }],
      invoice: [{ customerId: 7, netTotal: '1.5' }],
      customer: [
        { id: 7, emailAddress: 'a', referrerId: 8 },
        { id: 8, emailAddress: 'b', referrerId: 7, code: 'given' },
      ],
    });
    await db.exec(`INSERT INTO "Customer List" (email_address) VALUES ('c')`);
    expect(await rowsOf('SELECT id, code, tier FROM "Customer List" ORDER BY id')).toEqual([
      { id: 7, code: 'from-js', tier: "pro's" },
      { id: 8, code: 'given', tier: "pro's" },
      { id: 9, code: null, tier: "pro's" },
    ]);
    expect(await rowsOf('SELECT * FROM billing.invoice')).toMatchObject([
      { serial_no: 5, ticket_no: 100, state: 'due', doubled: '3.00' },
    ]);
  });

  test('a bad seed says what is wrong, and inserts nothing', async () => {
    const seed = await setUpShop();
    const customer = [{ emailAddress: 'a' }];
    await expect(seed({ customers: [] })).rejects.toThrow(
      'unknown table "customers". The tables are: line, invoice, customer.',
    );
    await expect(seed({ customer: [{ constructor: 1 }] })).rejects.toThrow(
      'unknown column "customer.constructor"',
    );
    await expect(seed({ customer, invoice: [{ customerId: 99, netTotal: '1' }] })).rejects.toThrow(
      'Key (customer_id)=(99) is not present in table "Customer List"',
    );
    expect(await rowsOf('SELECT * FROM "Customer List"')).toEqual([]);
  });

  test('values of every kind survive a seed and a restore', async () => {
    const bytes = pg.customType({
      dataType: () => 'bytea',
      toDriver: (hex) => Buffer.from(hex, 'hex'),
    });
    const seed = await setUp({
      t: pg.pgTable('t', {
        n: pg.serial(),
        t: pg.text(),
        list: pg.text().array(),
        grid: pg === pg0 ? pg.integer().array().array() : pg.integer().array('[][]'),
        doc: pg.jsonb(),
        docs: pg.jsonb().array(),
        at: pg.timestamp({ withTimezone: true }),
        big: pg.bigint({ mode: 'bigint' }),
        raw: bytes(),
      }),
    });
    const text = fc.string({ unit: fc.constantFrom(...`'"\\{},$;%é😀\n a`, 'NULL') });
    const doc = fc.oneof(
      text,
      fc.integer(),
      fc.array(text),
      fc.record({ text }, { noNullPrototype: true }),
    );
    const row = fc.record({
      t: text,
      list: fc.array(text),
      doc,
      docs: fc.array(fc.record({ doc })),
    });
    const fixed = {
      grid: [
        [1, 2],
        [3, 4],
      ],
      at: new Date(1234567),
      big: 2n ** 62n,
    };
    const rows = (await fc.sample(row, { seed: 1, numRuns: 100 })).map((r) => ({ ...r, ...fixed }));

    await seed({ t: rows.map((r) => ({ ...r, raw: '00ff' })) });
    const restore = await checkpoint(db);
    await db.exec("UPDATE t SET t = 'changed'");
    await restore();
    const raw = new Uint8Array([0, 255]);
    expect(await rowsOf('SELECT * FROM t ORDER BY n')).toEqual(
      rows.map((r, at) => ({ ...r, raw, n: at + 1 })),
    );
  });

  test.for([
    ['author_id', 'secret_note'],
    ['authorId', 'secretNote'],
    ['author_Id', 'secret_Note'],
  ])('the casing follows a Zero schema that has %s', async ([synced, hidden]) => {
    const post = pg.pgTable('post', { author_Id: pg.text().primaryKey(), secret_Note: pg.text() });
    await setUp({ post }, { schema: syncing('post', [synced]) });
    const { fields } = await db.query('SELECT * FROM post');
    expect(fields.map(({ name }) => name)).toEqual([synced, hidden]);
  });

  test('tables that only a foreign key or the Zero schema names are created too', async () => {
    const account = pg.pgSchema('billing').table('account', { id: pg.text().primaryKey() });
    const card = pg.pgTable('card', { owner: pg.text().references(() => account.id) });
    const seed = await setUp({ card }, { schema: syncing('note', ['id']) });
    await db.exec("INSERT INTO billing.account VALUES ('a')");
    await seed({ card: [{ owner: 'a' }], note: [{ id: 'n' }] });
    expect(await rowsOf('SELECT * FROM card, note')).toEqual([{ owner: 'a', id: 'n' }]);
  });

  test('a type that PGlite lacks is text when hidden, and an error when synced', async () => {
    const email = pg.customType({ dataType: () => 'citext' });
    const person = pg.pgTable('person', {
      email: email().primaryKey(),
      embedding: pg.vector({ dimensions: 2 }),
    });
    const schema = syncing('person', ['email']);
    await expect(setUp({ person }, { schema })).rejects.toThrow(
      /type "citext" does not exist.*`beforeTables`.*CREATE TABLE "public"."person"/s,
    );
    const seed = await setUp({ person }, { schema, beforeTables: 'CREATE EXTENSION citext' });
    await seed({ person: [{ email: 'A', embedding: [1, 2] }] });
    expect(await rowsOf("SELECT * FROM person WHERE email = 'a'")).toEqual([
      { email: 'A', embedding: '[1,2]' },
    ]);
  });
});

test('a table of Drizzle 1.0 may carry its own casing', async () => {
  const seed = await setUp({ post: pg1.snakeCase.table('post', { authorId: pg1.text() }) });
  await seed({ post: [{ authorId: 'a' }] });
  expect(await rowsOf('SELECT * FROM post')).toEqual([{ author_id: 'a' }]);
});

test('a restore brings back rows and sequences, and fires no trigger', async () => {
  const seed = await setUp(shop(pg0, orm0), {
    casing: 'snake_case',
    afterTables: `CREATE TABLE audit (what text);
      CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN INSERT INTO audit VALUES (TG_OP); RETURN NULL; END $$;
      CREATE TRIGGER noted AFTER INSERT OR DELETE ON billing.invoice
        FOR EACH ROW EXECUTE FUNCTION note()`,
  });
  await seed({ customer: [{ emailAddress: 'a' }], invoice: [{ customerId: 1, netTotal: '1' }] });
  const restore = await checkpoint(db);
  const change = async () => {
    await seed({ customer: [{ emailAddress: 'b' }], invoice: [{ customerId: 2, netTotal: '2' }] });
    await db.exec('DELETE FROM "Customer List" WHERE id = 1');
    return rowsOf('SELECT serial_no, ticket_no, what FROM billing.invoice, audit');
  };
  const first = await change();
  await restore();
  expect(await rowsOf('SELECT serial_no, what FROM billing.invoice, audit')).toEqual([
    { serial_no: 5, what: 'INSERT' },
  ]);
  expect(await change()).toEqual(first);
  expect(first).toHaveLength(3);
});

test('`drizzle` with no tables is refused', async () => {
  await expect(setUp({ default: {} })).rejects.toThrow('`drizzle` holds no Postgres table');
});

test('each table has the casing that the generator found, whatever fits best', async () => {
  const [a, b] = ['a', 'b'].map((name) => pg0.pgTable(name, { authorId: pg0.text() }));
  await setUp({ a, b }, { tableCasings: { 'public.b': 'snake_case' } });
  const { fields } = await db.query('SELECT * FROM a, b');
  expect(fields.map(({ name }) => name)).toEqual(['authorId', 'author_id']);
});

describe('migrations', () => {
  test('the schema adds what they lack, and changes nothing that they made', async () => {
    const billing = pg0.pgSchema('billing');
    const state = billing.enum('state', ['new', 'due', 'late', 'paid']);
    const account = billing.table('account', { id: pg0.serial().primaryKey() });
    const plan = pg0.pgTable('plan', { id: pg0.text().primaryKey() });
    const bill = pg0.pgTable('bill', {
      id: pg0.text().primaryKey(),
      account: pg0.integer().references(() => account.id),
      state: state().default('new'),
      plan: pg0
        .text()
        .unique()
        .references(() => plan.id),
    });
    const seed = await setUp(
      { state, account, plan, bill },
      {},
      `CREATE SCHEMA billing; CREATE TYPE billing.state AS ENUM ('due', 'paid');
       CREATE TABLE billing.account (id serial PRIMARY KEY)`,
      `CREATE TABLE bill (id text PRIMARY KEY, account integer REFERENCES billing.account ON DELETE CASCADE);
       CREATE VIEW bills AS SELECT id FROM bill; SET search_path = ''`,
    );
    await seed({
      account: [{ id: 7 }],
      plan: [{ id: 'p' }],
      bill: [{ id: 'b', account: 7, plan: 'p' }],
    });
    expect(
      await rowsOf('SELECT state, enum_range(state)::text FROM bills JOIN bill USING (id)'),
    ).toEqual([{ state: 'new', enum_range: '{new,due,late,paid}' }]);
    await expect(seed({ bill: [{ id: 'c', plan: 'p' }] })).rejects.toThrow('already exists');
    await expect(seed({ bill: [{ id: 'c', plan: 'none' }] })).rejects.toThrow('is not present');
    await db.exec('DELETE FROM billing.account');
    expect(await rowsOf('SELECT * FROM bills')).toEqual([]);
    expect(await rowsOf('INSERT INTO billing.account DEFAULT VALUES RETURNING id')).toEqual([
      { id: 8 },
    ]);
  });

  test('without Drizzle, a seed has the values of Zero for the types that they made', async () => {
    const types = { id: 'number', at: 'number', day: 'number', tags: 'json', doc: 'json' };
    const columns = Object.fromEntries(
      Object.entries(types).map(([name, type]) => [name, { type }]),
    );
    const schema = { tables: { t: { name: 't', columns, primaryKey: ['id'] } }, relationships: {} };
    const made =
      'CREATE TABLE t (id serial PRIMARY KEY, at timestamptz, day date, tags text[], doc json)';
    const seed = await setUp(undefined, { schema }, made);
    await seed({ t: [{ id: 4, at: 1500, day: 86_400_000, tags: ["a'"], doc: ['a'] }] });
    expect(await rowsOf("SELECT *, nextval('t_id_seq') FROM t")).toEqual([
      {
        id: 4,
        at: new Date(1500),
        day: new Date(86_400_000),
        tags: ["a'"],
        doc: ['a'],
        nextval: 5,
      },
    ]);
  });

  test('one that fails is named, with its statement', async () => {
    await expect(setUp(undefined, {}, 'SELECT 1', 'CREATE EXTENSION postgis')).rejects.toThrow(
      /from 1.sql: extension "postgis" is not available.*`extensions`.*CREATE EXTENSION postgis/s,
    );
  });
});
