import fs from 'node:fs';
import { runSql, startPostgres } from '../../tests/support/postgres.ts';
import { openReplica, replicate, TooManyRows } from '../../tests/support/replica.ts';
import type { Row } from '../measure.ts';
import { POLICIES, QUERIES, tablesSql, USER } from './app.ts';
import { byHand, withPolicies } from './queries.ts';

type Replica = ReturnType<typeof openReplica>;

interface Cell {
  policy: string;
  query: string;
  /** The rows that zero-cache reads at first, and when the user's membership goes and comes back. */
  at100: number;
  ours: { first: number; change: number };
  hand: { first: number; change: number };
}

/** A form by hand that reads more is not the best one, and would take seconds to finish. */
const MAX_ROWS_BY_HAND = 2000;

/** Rows that zero-cache reads for one user, among 100 and 1,000 tenants. `CELLS=1` lists each pair. */
export async function* tenantRows(): AsyncGenerator<Row> {
  const cells = await measureCells();
  const worst = (ratioOf: (cell: Cell) => number): Cell =>
    cells.reduce((a, b) => (ratioOf(b) > ratioOf(a) ? b : a));
  const name = ({ policy, query }: Cell): string => `${policy}; ${query}`;
  const besideHand = (measure: string, ours: number, hand: number): Row => ({
    measure: `Tenants: ${measure}`,
    ours: `${ours} rows`,
    against: `best by hand: ${hand}`,
    ratio: ours / hand,
    target: { atMost: 1.5 },
  });

  for (const cell of process.env.CELLS ? cells : []) {
    yield besideHand(name(cell), cell.ours.first, cell.hand.first);
  }
  const grown = worst(({ ours, at100 }) => ours.first / at100);
  yield {
    measure: `Tenants: 1,000 against 100, the worst of ${cells.length} (${name(grown)})`,
    ours: `${grown.ours.first} rows`,
    against: `at 100 tenants: ${grown.at100}`,
    ratio: grown.ours.first / grown.at100,
    target: { atMost: 1.2 },
  };
  const dearest = worst(({ ours, hand }) => ours.first / hand.first);
  yield besideHand(
    `the worst of ${cells.length} (${name(dearest)})`,
    dearest.ours.first,
    dearest.hand.first,
  );
  for (const policy of Object.keys(POLICIES)) {
    const sum = (side: 'ours' | 'hand'): number =>
      cells.reduce((total, cell) => total + (cell.policy === policy ? cell[side].change : 0), 0);
    yield besideHand(
      `a membership changes, all ten queries open (${policy})`,
      sum('ours'),
      sum('hand'),
    );
  }
  const changed = worst(({ ours, hand }) => ours.change / hand.change);
  const { target: _, ...single } = besideHand(
    `a membership changes, the worst single query (${name(changed)})`,
    changed.ours.change,
    changed.hand.change,
  );
  yield single;
  yield* await largeTenantRows();
}

/** Copies each database through a real zero-cache. `use` also gets the URL of the last. */
async function withReplicas<T>(
  statements: string[],
  use: (replicas: Replica[], database: string) => Promise<T>,
): Promise<T> {
  const stops: (() => unknown)[] = [];
  try {
    const replicas: Replica[] = [];
    let database = '';
    for (const sql of statements) {
      const postgres = await startPostgres();
      stops.push(postgres.stop);
      await runSql((database = await postgres.createDatabase()), sql);
      const folder = await replicate(database);
      const replica = openReplica(folder);
      stops.push(() => fs.rmSync(folder, { recursive: true }), replica.close);
      replicas.push(replica);
    }
    return await use(replicas, database);
  } finally {
    for (const stop of stops.reverse()) await stop();
  }
}

/** The weak case of starting from the user: they may read all 8,000 issues. */
function largeTenantRows(): Promise<Row[]> {
  const sql = `${tablesSql(100)}; UPDATE project SET "orgId" = 'o7'; ANALYZE`;
  return withReplicas([sql], async ([replica], database) => {
    const rows: Row[] = [];
    for (const policy of ['member', 'member or guest']) {
      const built = await withPolicies(POLICIES[policy]!, database);
      for (const query of ['the latest issues', 'the latest comments']) {
        const ours = replica.open(built[query]).read;
        const hand = replica.open(cheapest(replica, byHand(POLICIES[policy]!, query))).read;
        const measure = `One large tenant: ${policy}; ${query}`;
        rows.push({
          measure,
          ours: `${ours} rows`,
          against: `best by hand: ${hand}`,
          ratio: ours / hand,
        });
      }
    }
    return rows;
  });
}

function measureCells(): Promise<Cell[]> {
  return withReplicas([tablesSql(100), tablesSql(1000)], async ([small, large], database) => {
    const cells: Cell[] = [];
    for (const [policy, shape] of Object.entries(POLICIES)) {
      const built = await withPolicies(shape, database);
      for (const query of Object.keys(QUERIES)) {
        const [ours, hand] = [built[query], cheapest(large, byHand(shape, query))].map((ast) => {
          const { read, roots, removeAndAdd } = large.open(ast);
          return {
            first: read,
            roots,
            change: removeAndAdd('member', { orgId: 'o7', userId: USER }),
          };
        });
        if (ours!.roots.length === 0 || String(ours!.roots) !== String(hand!.roots)) {
          throw new Error(
            `${policy}; ${query}: the policies give other rows than the rule by hand.`,
          );
        }
        cells.push({
          policy,
          query,
          at100: small.open(built[query]).read,
          ours: ours!,
          hand: hand!,
        });
      }
    }
    return cells;
  });
}

function cheapest(replica: Replica, forms: unknown[]): unknown {
  let best = { form: forms[0], read: MAX_ROWS_BY_HAND };
  for (const form of forms) {
    try {
      const { read } = replica.open(form, best.read);
      if (read < best.read) best = { form, read };
    } catch (error) {
      if (!(error instanceof TooManyRows)) throw error;
    }
  }
  return best.form;
}
