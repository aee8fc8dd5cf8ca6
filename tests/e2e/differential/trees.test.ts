// Real clients on a real zero-cache follow a tree. Row security, over a recursive query, says what
// each may hold, read and write. SEED picks other changes, and ROUNDS more.
import { createBuilder, defineQueries, defineQuery, Zero } from '@rocicorp/zero';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { mutations, via } from 'zerogen/core';
import { publishTables } from '../../../src/generator/emit/publication/publication.ts';
import { inherits, schema, TABLES } from '../../runtime/trees/schema.ts';
import { setUpSql } from '../../runtime/trees/setUp.ts';
import { connectTo } from '../../runtime/trees/support.ts';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { seededRandom } from '../../support/random.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { startApi } from '../stack/api.ts';

const SEED = Number(process.env.SEED ?? 1);
const ROUNDS = Number(process.env.ROUNDS ?? 25);
const PAGES = 20;

const zql: any = createBuilder(schema);
const queries: any = defineQueries({
  pages: defineQuery(() => zql.page),
  up: defineQuery(() => zql.page.related('selfAndAncestors')),
  down: defineQuery(() => zql.page.related('selfAndDescendants')),
  links: defineQuery(() => zql.pageTree),
});
const edits = inherits('edit');
const policies: any = {
  page: { read: inherits(), insert: edits, update: edits },
  share: { read: via('page' as never) },
};

const ROW_SECURITY = `
  CREATE FUNCTION chain(start pages) RETURNS TABLE (id text) LANGUAGE sql STABLE SECURITY DEFINER AS $$
    WITH RECURSIVE up AS (SELECT (start).*
      UNION SELECT p.* FROM up JOIN pages p ON p.id = up.parent_id WHERE up.restricted IS NOT TRUE)
    SELECT id FROM up $$;
  CREATE FUNCTION may(it pages, wanted text) RETURNS boolean LANGUAGE sql STABLE SECURITY DEFINER AS $$
    SELECT EXISTS (SELECT FROM chain(it) JOIN share ON page_id = id
      WHERE user_id = current_setting('app.name') AND level LIKE wanted) $$;
  CREATE FUNCTION may_name(parent text) RETURNS boolean LANGUAGE sql STABLE SECURITY DEFINER AS $$
    SELECT may(pages, '%') FROM pages WHERE id = parent $$;
  CREATE ROLE app_user; GRANT ALL ON pages TO app_user;
  ALTER TABLE pages ENABLE ROW LEVEL SECURITY;
  CREATE POLICY reads ON pages FOR SELECT USING (may(pages, '%'));
  CREATE POLICY inserts ON pages FOR INSERT WITH CHECK (may(pages, 'edit'));
  CREATE POLICY moves ON pages FOR UPDATE USING (may(pages, 'edit'))
    WITH CHECK (may(pages, 'edit') AND may_name(parent_id));`;

const ROWS = `
  INSERT INTO pages (id, parent_id) SELECT 'p' || n, 'p' || nullif(n / 2, n) FROM generate_series(0, ${PAGES - 1}) n;
  INSERT INTO share VALUES ('p2', 'ann', 'edit'), ('p3', 'bob', 'edit');`;

const published = (name: string, key: string[], more: string[], serverSchema = 'public') => ({
  serverSchema,
  serverName: name,
  key,
  columns: [...key, ...more],
});
const PLAIN = [
  published('pages', ['id'], ['parent_id', 'restricted', 'title']),
  published('share', ['page_id', 'user_id'], ['level']),
];
const LINKS = published('pages_links', ['descendant_id', 'ancestor_id'], ['depth'], '_zerogen');

let database: string, cacheURL: string, api: Awaited<ReturnType<typeof startApi>>;
const stops: (() => unknown)[] = [];

beforeAll(async () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {});
  const postgres = await startPostgres();
  stops.push(postgres.stop);
  database = await postgres.createDatabase();
  await runSql(database, TABLES + ROWS + ROW_SECURITY + publishTables(PLAIN, 'zerogen'));
  const cache = await startZeroCache({
    upstream: database,
    queryURL: 'http://127.0.0.1:*/query',
    mutateURL: 'http://127.0.0.1:*/mutate',
    publications: ['zerogen'],
  });
  stops.push(cache.stop);
  cacheURL = cache.url;
  // As in a deploy that adds a tree: zero-cache runs already, and must get the links of the old rows.
  await runSql(database, `${setUpSql()}; ${publishTables([...PLAIN, LINKS], 'zerogen')}`);
  const models = { page: { mutate: mutations('page' as never) } };
  api = await startApi({ schema, database, queries, policies, models, onOperation() {} });
  stops.push(api.stop);
});
afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

const linkText = (it) => `${it.descendantId}>${it.ancestorId}`;
const idsOf = (rows) => rows.map(({ id }) => id).sort();

/** A client that holds one query, once zero-cache has the table of links. */
async function connect(user: string, name: string) {
  for (;;) {
    const answered = Promise.withResolvers<boolean>();
    const zero = new Zero({
      schema,
      cacheURL,
      queryURL: `${api.url}/query`,
      userID: user,
      auth: user,
      storageKey: crypto.randomUUID(),
      ...CLIENT_OPTIONS,
      onUpdateNeeded: () => answered.resolve(false),
    });
    onTestFinished(() => zero.close());
    const view = zero.materialize(queries[name]());
    view.addListener((_, state) => state === 'complete' && answered.resolve(true));
    if (!(await answered.promise)) {
      await zero.close();
      continue;
    }
    const all = async (table: string) => (await zero.run(zql[table])) as any[];
    return async () => ({
      pages: idsOf(await all('page')),
      links: (await all('pageTree')).map(linkText).sort(),
      shown: (view.data as any[])
        .flatMap((page) => [
          ...(page.selfAndAncestors ?? []).map(({ id }) => `${page.id}>${id}`),
          ...(page.selfAndDescendants ?? []).map(({ id }) => `${id}>${page.id}`),
        ])
        .sort(),
    });
  }
}

test('clients, server reads and writes agree with row security through moves, shares and revocations', async () => {
  const db = await connectTo(database);
  const asUser = (user: string, statement: string) =>
    db
      .sql(`BEGIN; SET LOCAL ROLE app_user; SET LOCAL app.name = '${user}'; ${statement}`)
      .finally(() => db.sql('ROLLBACK'));
  const clients = await Promise.all(
    ['ann', 'bob'].flatMap((user) =>
      ['pages', 'up', 'down', 'links'].map(async (name) => ({
        user,
        name,
        store: await connect(user, name),
      })),
    ),
  );
  async function expectAgreement() {
    for (const { user, name, store } of clients) {
      const pages = idsOf(await asUser(user, 'SELECT id FROM pages'));
      const pairs = await asUser(
        user,
        'SELECT p.id AS "descendantId", up.id AS "ancestorId" FROM pages p, chain(p) up JOIN pages USING (id)',
      );
      const links = pairs.map(linkText).sort();
      await eventually(store).toEqual({
        pages: name === 'links' ? [] : pages,
        links: name === 'pages' ? [] : links,
        shown: name === 'up' || name === 'down' ? links : [],
      });
      if (name !== 'links') continue;
      const read = (query): Promise<any> => api.zeroServer.query(() => query, { id: user });
      expect(idsOf(await read(zql.page))).toEqual(pages);
      expect((await read(zql.pageTree)).map(linkText).sort()).toEqual(links);
    }
  }
  await expectAgreement();
  expect((await clients[0]!.store()).pages).toHaveLength(11);

  // A move into a share and out of another, a share above a restricted page, and a revocation.
  for (const change of [
    "UPDATE pages SET parent_id = 'p4' WHERE id = 'p6'",
    "UPDATE pages SET restricted = true WHERE id = 'p5'; INSERT INTO share VALUES ('p1', 'bob', 'view')",
    "DELETE FROM share WHERE page_id = 'p1'",
  ]) {
    await db.sql(change);
    await expectAgreement();
  }

  const random = seededRandom(SEED);
  const pick = <T>(items: T[]) => items[Math.floor(random() * items.length)]!;
  const verdicts = new Set<boolean>();
  for (let round = 0; round < ROUNDS; round++) {
    const all = idsOf(await db.sql('SELECT id FROM pages'));
    const user = pick(['ann', 'bob']);
    const near = [...idsOf(await asUser(user, 'SELECT id FROM pages')), pick(all), pick(all)];
    const [id, parentId] = [pick(near), pick(near)];
    const [name, row, statement] =
      random() < 0.7 &&
      !(await db.sql('SELECT FROM pages WHERE id = $1 AND parent_id = $2', [id, parentId]))[0]
        ? [
            'update',
            { id, parentId },
            `UPDATE pages SET parent_id = '${parentId}' WHERE id = '${id}' RETURNING 1`,
          ]
        : [
            'insert',
            { id: `n${round}`, parentId },
            `INSERT INTO pages VALUES ('n${round}', '${parentId}'); SELECT`,
          ];
    const isAllowed = await asUser(user, statement).then(
      (rows) => rows.length > 0,
      (error) => (['42501', '23514'].includes(error.code) ? false : Promise.reject(error)),
    );
    const outcome = await (api.zeroServer.mutate as any).page[name](row, {
      authData: { id: user },
    }).then(
      () => true,
      (error) =>
        error.name === 'PermissionError' || error.code === '23514' ? false : Promise.reject(error),
    );
    expect(outcome, `${user}: ${statement}`).toBe(isAllowed);
    verdicts.add(isAllowed);

    await db.sql(
      pick([
        `INSERT INTO share VALUES ('${pick(all)}', '${user}', '${pick(['view', 'edit'])}') ON CONFLICT DO NOTHING`,
        `DELETE FROM share WHERE page_id = '${id}'`,
        `UPDATE pages SET restricted = restricted IS NOT TRUE WHERE id = '${pick(all)}'`,
        `UPDATE pages SET parent_id = 'p0' WHERE id = '${id}' AND id <> 'p0' AND (SELECT parent_id IS NULL FROM pages WHERE id = 'p0')`,
        `DELETE FROM pages WHERE id = '${id}' AND id NOT IN (SELECT parent_id FROM pages WHERE parent_id IS NOT NULL)`,
      ]),
    );
    await expectAgreement();
  }
  expect(verdicts.size).toBe(2);
  await db.expectExactLinks();
});
