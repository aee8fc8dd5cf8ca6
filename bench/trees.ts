// What a tree costs: the rows that zero-cache reads for a shared subtree, and the time of writes.
import fs from 'node:fs';
import { createBuilder, defineQueries, defineQuery } from '@rocicorp/zero';
import pg from 'pg';
import { via } from '../src/runtime/core/index.ts';
import { buildSyncedQuery } from '../src/runtime/server/queries.ts';
import { createRuntime } from '../src/runtime/server/runtime.ts';
import { astOf } from '../src/runtime/zero/ast.ts';
import { inherits, schema, TABLES } from '../tests/runtime/trees/schema.ts';
import { setUpSql } from '../tests/runtime/trees/setUp.ts';
import { runSql, startPostgres } from '../tests/support/postgres.ts';
import { openReplica, replicate } from '../tests/support/replica.ts';
import { duration, median, type Row } from './measure.ts';

const zql: any = createBuilder(schema);
const policies: any = { page: { read: inherits() }, share: { read: via('page') } };

/** Ann has a share of `ann.0`, and `ann.99` lies four levels below it. */
const QUERIES = {
  'all pages': zql.page,
  'a page with its descendants': zql.page.where('id', 'ann.0').related('selfAndDescendants'),
  'the children of a page': zql.page.where('parentId', 'ann.1'),
  breadcrumbs: zql.pageTree
    .where('descendantId', 'ann.99')
    .orderBy('depth', 'desc')
    .related('ancestor'),
};

/** Trees of `size` pages each, in which a page has three children. Each user has a share of one. */
function forest(users: string, size: number, parent = 'NULL'): string {
  return `INSERT INTO pages (id, parent_id)
      SELECT name || '.' || n, CASE WHEN n > 0 THEN name || '.' || (n - 1) / 3 ELSE ${parent} END
      FROM ${users} AS name, generate_series(0, ${size - 1}) n;
    INSERT INTO share SELECT name || '.0', name::text, 'edit' FROM ${users} AS name;`;
}

const ANN = "unnest(ARRAY['ann'])";
const others = (count: number): string => forest(`generate_series(1, ${count})`, 100);

export async function* treeRows(): AsyncGenerator<Row> {
  const [among10, among100] = [await rowsRead(100, 10), await rowsRead(100, 100)];
  for (const name of Object.keys(QUERIES)) {
    yield {
      measure: `Trees: ${name}, with 100 shared among 10,000 others`,
      ours: `${among100[name]} rows`,
      against: `among 1,000 others: ${among10[name]}`,
      ratio: among100[name] / among10[name],
      target: { atMost: 1.2 },
    };
  }
  const large = await rowsRead(1000, 100);
  for (const name of Object.keys(QUERIES).slice(0, 2)) {
    yield {
      measure: `Trees: ${name}, for each of 1,000 shared pages`,
      ours: `${(large[name] / 1000).toFixed(1)} rows`,
      against: `for each of 100: ${(among100[name] / 100).toFixed(1)}`,
      ratio: large[name] / 10 / among100[name],
      target: { atMost: 1.5 },
    };
  }
  yield* writeRows();
}

async function rowsRead(shared: number, otherTrees: number): Promise<Record<string, number>> {
  const postgres = await startPostgres();
  try {
    const database = await postgres.createDatabase();
    await runSql(
      database,
      `${TABLES} ${forest(ANN, shared)} ${others(otherTrees)} ${setUpSql()};
      CREATE PUBLICATION zerogen FOR TABLE pages, share, _zerogen.pages_links`,
    );
    const queries = defineQueries({ named: defineQuery(({ args }) => QUERIES[args as string]) });
    const runtime = createRuntime({ schema, database, queries, policies });
    const folder = await replicate(database, ['zerogen']);
    const replica = openReplica(folder);
    const counts = {};
    for (const name of Object.keys(QUERIES)) {
      const query = await buildSyncedQuery(runtime, 'named', () => name, { id: 'ann' });
      const { read, roots } = replica.open(toServer(astOf(query)));
      if (roots.length === 0) throw new Error(`${name} gives no rows.`);
      counts[name] = read;
    }
    replica.close();
    fs.rmSync(folder, { recursive: true });
    await runtime.database.disconnect();
    return counts;
  } finally {
    await postgres.stop();
  }
}

const fromZero = (file: string) =>
  import(new URL(`../../${file}.js`, import.meta.resolve('@rocicorp/zero')).href);
const { mapAST } = await fromZero('zero-protocol/src/ast');
const { clientToServer } = await fromZero('zero-schema/src/name-mapper');
const toServer = (ast: unknown) => mapAST(ast, clientToServer(schema.tables));

/** Each statement gets its round. The two targets of a move have no ancestor in common. */
const WRITES: Record<string, (round: number) => string> = {
  'moving 1,000 pages, from under three ancestors to under three others': (round) =>
    `UPDATE pages SET parent_id = '${2 - (round % 2)}.4' WHERE id = 'ann.0'`,
  'inserting a page, five levels deep': (round) =>
    `INSERT INTO pages VALUES ('new${round}', '3.99')`,
  'changing a title': (round) => `UPDATE pages SET title = '${round}' WHERE id = '3.99'`,
};

async function* writeRows(): AsyncGenerator<Row> {
  const postgres = await startPostgres();
  const clients: pg.Client[] = [];
  try {
    for (const trees of [setUpSql(), '']) {
      clients.push(new pg.Client(await postgres.createDatabase()));
      await clients.at(-1)!.connect();
      const rows = others(100) + forest(ANN, 1000, "'2.4'");
      await clients.at(-1)!.query(`${TABLES} ${rows} ${trees}; ANALYZE`);
    }
    for (const [name, statementOf] of Object.entries(WRITES)) {
      const times: number[][] = [[], []];
      for (let round = 1; round <= (name.startsWith('moving') ? 20 : 500); round++) {
        for (const [way, client] of clients.entries()) {
          const start = performance.now();
          await client.query(statementOf(round));
          times[way]!.push(performance.now() - start);
        }
      }
      const [ours, plain] = times.map(median) as [number, number];
      const against = `with no tree: ${duration(plain)}`;
      yield { measure: `Trees: ${name}`, ours: duration(ours), against, ratio: ours / plain };
    }
  } finally {
    await Promise.all(clients.map((client) => client.end()));
    await postgres.stop();
  }
}
