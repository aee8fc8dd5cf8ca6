// The app of the fault test: a ledger, whose accounts belong to teams.
import { seededRandom } from '../../support/random.ts';

const text = { type: 'string' } as const;

export const schema = {
  tables: {
    account: {
      name: 'account',
      columns: { id: text, team: text, total: { type: 'number' } },
      primaryKey: ['id'],
    },
    entry: {
      name: 'entry',
      columns: { id: text, accountId: text, ticket: text, side: text },
      primaryKey: ['id'],
    },
    audit: {
      name: 'audit',
      columns: { id: text, team: text, ticket: text, number: { type: 'number' } },
      primaryKey: ['id'],
    },
    pages: {
      name: 'pages',
      columns: { id: text, parent_id: { ...text, optional: true } },
      primaryKey: ['id'],
    },
  },
  relationships: {},
} as const;

const PAGES = 12;

export const TABLES = `
  CREATE TABLE account (id text PRIMARY KEY, team text NOT NULL, total integer NOT NULL);
  CREATE TABLE entry (
    id text PRIMARY KEY, "accountId" text NOT NULL, ticket text NOT NULL, side text NOT NULL
  );
  CREATE TABLE audit (id text PRIMARY KEY, team text NOT NULL, ticket text NOT NULL, number integer NOT NULL);
  CREATE TABLE pages (id text PRIMARY KEY, parent_id text REFERENCES pages, restricted boolean);
  INSERT INTO pages SELECT n, nullif(n / 2, 0) FROM generate_series(1, ${PAGES}) n;
`;

/** What the server does between the two sides of a booking. */
export type Manner = 'quick' | 'slow' | 'moves' | 'cheats' | 'throws' | 'hangs' | 'overruns';

export const LIMIT_MS = 8000;

export const API_KEY = 'only-for-tests';

/** Further options of `createZeroServer`. */
export const serverOptions = { mutationTimeoutMs: LIMIT_MS };

/** A user's id is their team and a number. */
export const teamOf = (userId: string) => userId.split('-')[0];

export const ONE_AT_A_TIME = 'A total rises by one at a time.';

const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** Takes `zerogen/core`, of whichever version is under test. */
export function createApp({ lockRow, mutations, serverWhere, zql }: any, hasPolicies = false) {
  const isOurs = serverWhere('account', (q, auth) => q.cmp('team', teamOf(auth?.id ?? '')));

  /** Two entries and one raise of the total. Each run makes new ids, so a second run would show. */
  async function book(ctx, { accountId, ticket, manner }) {
    if (ctx.environment !== 'server') return;
    const enter = (side) =>
      ctx.tx.mutate.entry.insert({ id: crypto.randomUUID(), accountId, ticket, side });
    // Before the check, so that a denial has something to roll back.
    await enter('debit');
    // An update that changes nothing is still checked, and locks the row.
    await (hasPolicies
      ? ctx.tx.mutate.account.update({ id: accountId })
      : ctx.can(isOurs, accountId));
    const { total } = await ctx.tx.run(zql.account.where('id', accountId).one());
    await ctx.tx.mutate.account.update({ id: accountId, total: total + 1 });
    if (manner === 'cheats') {
      if (!hasPolicies) throw new Error(ONE_AT_A_TIME);
      await ctx.tx.mutate.account.update({ id: accountId, total: total + 3 });
    }
    if (manner === 'slow') await pause(120);
    if (manner === 'hangs') await new Promise(() => {});
    if (manner === 'overruns') await pause(LIMIT_MS + 500);
    if (manner === 'moves') {
      const random = seededRandom(ticket);
      const anyPage = () => String(1 + Math.floor(random() * PAGES));
      await ctx.tx.mutate.pages.update({ id: anyPage(), parent_id: anyPage() });
    }
    await enter('credit');
    if (manner === 'throws') throw new Error('Not this one.');
  }

  /** Numbers each team's bookings. Only the lock orders those of its two accounts. */
  async function audit({ tx, row: { accountId, ticket, side } }) {
    if (side !== 'credit') return;
    const team = teamOf(accountId);
    await lockRow(tx, 'account', team);
    const last = await tx.run(zql.audit.where('team', team).orderBy('number', 'desc').one());
    const number = (last?.number ?? 0) + 1;
    await tx.mutate.audit.insert({ id: crypto.randomUUID(), team, ticket, number });
  }

  const accounts = () =>
    (hasPolicies ? zql.account : zql.account.where(isOurs)).orderBy('id', 'asc');
  const check = ({ row, old }) => row.total <= old.total + 1;
  const update = { rule: isOurs, columns: ['total'], check, message: ONE_AT_A_TIME };
  const policies = {
    account: { read: isOurs, update },
    entry: { insert: true },
    pages: { read: true, update: true },
  };
  return {
    policies: hasPolicies ? policies : undefined,
    writeHooks: { entry: audit },
    models: { ledger: { mutate: mutations({ book }) } },
    groupedQueries: { ledger: { accounts } },
  };
}
