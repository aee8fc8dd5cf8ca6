import { pathToFileURL } from 'node:url';
import {
  ApplicationError,
  createBuilder,
  defineMutator,
  defineMutators,
  defineQueries,
  defineQuery,
} from '@rocicorp/zero';
import { zeroDrizzle } from '@rocicorp/zero/server/adapters/drizzle';
import { zeroKysely } from '@rocicorp/zero/server/adapters/kysely';
import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import { DrizzleQueryError, eq, relations, sql } from 'drizzle-orm';
import * as pg from 'drizzle-orm/pg-core';
import { sql as kyselySql } from 'kysely';
import * as v from 'valibot';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { openDatabase, zeroPGlite } from '../../../src/runtime/testing/database.ts';
import { assertAllowed, assertDenied, createTestApp } from '../../../src/runtime/testing/index.ts';
import { App } from '../../support/app.ts';
import { schemaOf } from './escalations/apps/kit.ts';

// An app on Zero's own API: a schema written by hand, mutators that are made for each request,
// refusals of its own, its driver's transaction, and a trigger in a migration.

const schema: any = schemaOf({
  team: '*id size:n? isOpen:b?',
  member: '*teamId>team *userId',
  device: '*id role name',
});
schema.tables.member.columns.teamId.serverName = 'team_id';
schema.tables.member.columns.userId.serverName = 'user_id';
schema.tables.team.columns.isOpen.serverName = 'is_open';
const zql: any = createBuilder(schema);

const team = pg.pgTable('team', {
  id: pg.text().primaryKey(),
  size: pg.integer().default(0),
  isOpen: pg.boolean(),
});
const member = pg.pgTable(
  'member',
  {
    teamId: pg
      .text()
      .notNull()
      .references(() => team.id),
    userId: pg.text().notNull(),
    joinedAt: pg.timestamp(),
  },
  (it) => [pg.primaryKey({ columns: [it.teamId, it.userId] })],
);
const drizzle = {
  team,
  member,
  memberRelations: relations(member, ({ one }) => ({
    team: one(team, { fields: [member.teamId], references: [team.id] }),
  })),
};

const project = new App({
  files: {
    'drizzle/20260101120000_init/migration.sql': `
      CREATE EXTENSION "uuid-ossp";--> statement-breakpoint
      CREATE TABLE team (id text PRIMARY KEY, size integer DEFAULT 0);--> statement-breakpoint
      CREATE TABLE member (team_id text REFERENCES team, user_id text, PRIMARY KEY (team_id, user_id));
      CREATE TYPE role AS ENUM ('viewer', 'admin');
      CREATE TABLE device (id uuid PRIMARY KEY, role role, name text COLLATE unicode);
      CREATE FUNCTION count_member() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN UPDATE team SET size = size + 1 WHERE id = NEW.team_id; RETURN NEW; END $$;
      CREATE TRIGGER counted AFTER INSERT ON member FOR EACH ROW EXECUTE FUNCTION count_member();`,
  },
});
afterAll(() => project.remove());

class Forbidden extends ApplicationError {}

const ofTeam = v.object({ teamId: v.string() });
const mutators = (user, afterCommit) =>
  defineMutators({
    team: {
      join: defineMutator(ofTeam, async ({ tx, args }: any) => {
        if (!user) throw new Forbidden('Sign in.');
        await tx.dbTransaction.wrappedTransaction
          .insert(member)
          .values({ ...args, userId: user.id });
        afterCommit.push(async () => {});
      }),
      empty: defineMutator(ofTeam, async ({ tx, args }: any) => {
        const mine = zql.member.where('teamId', args.teamId).where('userId', user?.id ?? '');
        const open = zql.team.where('id', args.teamId).where('isOpen', true);
        if (!(await tx.run(mine.one())) && !(await tx.run(open.one())))
          throw new Forbidden('That team is not yours.');
        await tx.mutate.team.update({ id: args.teamId, size: 0 });
      }),
      open: defineMutator(ofTeam, ({ tx, args }: any) =>
        tx.mutate.team.update({ id: args.teamId, isOpen: true }),
      ),
      crash: defineMutator(async () => {
        throw new Error('Oops.');
      }),
    },
  }) as any;
const requests = mutators(null, []);
const queries: any = defineQueries({
  devices: defineQuery(({ args: [method, ...args] }: any) => zql.device[method](...args)),
  teams: defineQuery(({ ctx }: any) => {
    if (!ctx) throw new Forbidden('Sign in.');
    return zql.team;
  }),
});

let knowsDenials = true;
const app = await createTestApp({
  schema,
  queries,
  mutators,
  drizzle,
  casing: 'snake_case',
  migrations: pathToFileURL(project.path('drizzle')),
  isDenial: (error) => knowsDenials && error instanceof ApplicationError,
  seed: { team: [{ id: 'red' }], member: [{ teamId: 'red', userId: 'ann' }] },
});
beforeEach(app.reset);
afterAll(app.close);
const [ann, bob] = [app.as({ id: 'ann' }), app.as({ id: 'bob' })];
const red = { teamId: 'red' };

test('the trigger and the extension of a migration are there', async () => {
  await bob.mutate(requests.team.join(red));
  expect(await bob.run(queries.teams())).toEqual([{ id: 'red', size: 2, isOpen: null }]);
  expect(await app.sql('SELECT uuid_nil()')).toHaveLength(1);
  expect(app.tasks).toHaveLength(1);
});

describe('a query gives what a client gets, where Postgres would answer otherwise', () => {
  const id = '7f3a9c1e-52bd-4e08-a6d4-0c9e8b7a1f22';
  const names = async (...call) => (await ann.run(queries.devices(call))).map(({ name }) => name);
  beforeEach(() => {
    const other = id.replace('7', '8');
    return app.seed({
      device: [
        { id, role: 'viewer', name: 'a0' },
        { id: other, role: 'admin', name: 'Zz' },
      ],
    } as any);
  });

  test.for([
    [['where', 'id', id], ['a0']],
    [['where', 'id', id.toUpperCase()], []],
    [['where', 'role', '>', 'admin'], ['a0']],
    [
      ['orderBy', 'role', 'asc'],
      ['Zz', 'a0'],
    ],
    [
      ['orderBy', 'name', 'asc'],
      ['Zz', 'a0'],
    ],
  ])('%j', async ([call, expected]) => expect(await names(...call)).toEqual(expected));

  test('a pattern that ends in a backslash fails that query, as on the server', async () => {
    await expect(names('where', 'name', 'LIKE', 'a\\')).rejects.toThrow('Invalid arguments');
  });
});

describe('isDenial', () => {
  test('the errors that it names are denials', async () => {
    await assertDenied(bob.mutate(requests.team.empty(red)));
    await expect(assertAllowed(bob.mutate(requests.team.empty(red)))).rejects.toThrow(
      'it was denied',
    );
    const { cells } = await app.matrix(
      { ann: { id: 'ann' }, visitor: null },
      { empty: (it) => it.mutate(requests.team.empty(red)), list: (it) => it.run(queries.teams()) },
    );
    expect(cells).toEqual({
      empty: { ann: 'allowed', visitor: 'denied' },
      list: { ann: '1 row', visitor: 'denied' },
    });
  });

  test('another error names the option', async () => {
    await expect(assertDenied(ann.mutate(requests.team.crash()))).rejects.toThrow(
      /it failed: Oops.*`isDenial`/,
    );
  });

  test('invalid arguments are no denial, though they are an ApplicationError', async () => {
    await expect(assertDenied(ann.mutate(requests.team.empty({})))).rejects.toThrow('invalid');
  });

  test('the search finds a call that gets round such a denial', async () => {
    const search = async () => {
      const found = await app.findEscalations({
        users: { bob: { id: 'bob' } },
        allow: ['team.join'],
      });
      return found.map(({ steps }) => steps.map(({ name }) => name));
    };
    expect(await search()).toEqual([['team.open', 'team.empty']]);
    knowsDenials = false;
    // Any other error may only mean that the calls have an order.
    expect(await search().finally(() => (knowsDenials = true))).toEqual([]);
  });

  test('it must be a function', async () => {
    await expect(createTestApp({ schema, isDenial: [Forbidden] as any })).rejects.toThrow(
      'must be a function',
    );
  });
});

describe('wrappedTransaction', () => {
  const inside = (use) =>
    app.server.transaction((tx: any) => use(tx.dbTransaction.wrappedTransaction, tx));
  const teams = async () => (await app.sql('SELECT id FROM team ORDER BY id')).map(({ id }) => id);

  const INSERTS = {
    'postgres.js': (sql, id) => sql`INSERT INTO team ${sql({ id })}`,
    'node-postgres': (client, id) =>
      client.query({ text: 'INSERT INTO team VALUES ($1)', values: [id] }),
    Drizzle: (db, id) => db.insert(team).values({ id }),
    Kysely: (db, id) => db.insertInto('team').values({ id }).execute(),
    PGlite: (db, id) => db.sql`INSERT INTO team VALUES (${id})`,
  };

  describe.for(Object.entries(INSERTS))('of %s', ([, insert]) => {
    test('it writes in the same transaction as Zero, also at the same time', async () => {
      const rows = await inside(async (wrapped, tx) => {
        await Promise.all([
          insert(wrapped, 'a'),
          tx.mutate.team.insert({ id: 'b' }),
          insert(wrapped, 'c'),
        ]);
        return tx.run(zql.team);
      });
      expect([rows.length, await teams()]).toEqual([4, ['a', 'b', 'c', 'red']]);
    });

    test('a failure undoes its write', async () => {
      const failing = inside(async (wrapped) => {
        await insert(wrapped, 'a');
        await insert(wrapped, 'red');
      });
      await expect(failing).rejects.toSatisfy((error) => (error.cause ?? error).code === '23505');
      expect(await teams()).toEqual(['red']);
    });

    test('a failure that the app swallows does not pass as a commit', async () => {
      await expect(
        inside((wrapped) => insert(wrapped, 'red').then(null, () => {})),
      ).rejects.toThrow();
    });

    test('it cannot be used after the end', async () => {
      const { wrapped } = await inside(
        async (wrapped) => (await insert(wrapped, 'a'), { wrapped }),
      );
      await expect(async () => insert(wrapped, 'b')).rejects.toThrow();
      expect(await teams()).toEqual(['a', 'red']);
    });
  });

  test('values are parsed as each driver does it', async () => {
    const count = 'SELECT count(*) FROM team';
    const found = await inside(async (wrapped) => [
      (await wrapped.unsafe(count))[0],
      (await wrapped.query(count)).rows[0],
      (await wrapped.execute(sql.raw(count)))[0],
      (await wrapped.execute(sql.raw(count))).rows[0],
      (await kyselySql.raw(count).execute(wrapped)).rows[0],
    ]);
    expect(found).toEqual(Array(5).fill({ count: '1' }));
  });

  test("Drizzle's relations, casing, savepoints and errors work", async () => {
    const joinedAt = new Date('2026-03-01T10:30:00Z');
    const found = await inside(async (db) => {
      await db.update(member).set({ joinedAt }).where(eq(member.userId, 'ann'));
      const twice = db.transaction((inner) => inner.insert(team).values({ id: 'red' }));
      await expect(twice).rejects.toBeInstanceOf(DrizzleQueryError);
      return db.query.member.findFirst({ with: { team: true } });
    });
    expect(found).toEqual({
      ...red,
      userId: 'ann',
      joinedAt,
      team: { id: 'red', size: 1, isOpen: null },
    });
  });

  test("postgres.js's savepoints, arrays and JSON work", async () => {
    const [row] = await inside(async (sql) => {
      await sql.savepoint((inner) => inner`SELECT 1 / 0`).catch(() => {});
      return sql`SELECT ${sql.array(['a'])} AS list, ${sql.json({ a: 1 })} AS json`;
    });
    expect(row).toEqual({ list: ['a'], json: { a: 1 } });
  });

  test("Prisma's is refused by name", async () => {
    await expect(inside((prisma) => prisma.team.findMany())).rejects.toThrow('not that of Prisma');
  });

  test("given the app's adapter, it has that shape and no other", async () => {
    const db = await openDatabase();
    await db.exec(
      'CREATE TABLE team (id text, size integer, is_open boolean); CREATE TABLE member (team_id text, user_id text); CREATE TABLE device (id text, role text, name text)',
    );
    const unreachable: any = {};
    const adapters = {
      'postgres.js': zeroPostgresJS(schema, unreachable),
      'node-postgres': zeroNodePg(schema, unreachable),
      Drizzle: zeroDrizzle(schema, unreachable),
      Kysely: zeroKysely(schema, unreachable),
    };
    for (const [own, database] of Object.entries(adapters)) {
      const setting = {
        database,
        drizzle: { exports: drizzle, casing: 'snake_case' },
        tables: [],
        onStatement() {},
      };
      const works = [];
      for (const [name, insert] of Object.entries(INSERTS)) {
        await zeroPGlite(schema, db, setting)
          .transaction(async (tx) => insert(tx.dbTransaction.wrappedTransaction, name))
          .then(
            () => works.push(name),
            (error) => expect(error).toBeInstanceOf(TypeError),
          );
      }
      expect(works).toEqual([own]);
    }
    await db.close();
  });
});
