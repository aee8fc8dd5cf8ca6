// The app of the fault test: a ledger, whose accounts belong to teams.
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
  },
  relationships: {},
} as const;

export const TABLES = `
  CREATE TABLE account (id text PRIMARY KEY, team text NOT NULL, total integer NOT NULL);
  CREATE TABLE entry (
    id text PRIMARY KEY, "accountId" text NOT NULL, ticket text NOT NULL, side text NOT NULL
  );
`;

/** What the server does between the two sides of a booking. */
export type Manner = 'quick' | 'slow' | 'throws' | 'hangs' | 'overruns';

export const LIMIT_MS = 8000;

export const API_KEY = 'only-for-tests';

/** Further options of `createZeroServer`. */
export const serverOptions = { mutationTimeoutMs: LIMIT_MS };

/** A user's id is their team and a number. */
export const teamOf = (userId: string) => userId.split('-')[0];

const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** Takes `zerogen/core`, of whichever version is under test. */
export function createApp({ mutations, serverWhere, zql }: any, hasPolicies = false) {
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
    if (manner === 'slow') await pause(120);
    if (manner === 'hangs') await new Promise(() => {});
    if (manner === 'overruns') await pause(LIMIT_MS + 500);
    await enter('credit');
    if (manner === 'throws') throw new Error('Not this one.');
  }

  const accounts = () =>
    (hasPolicies ? zql.account : zql.account.where(isOurs)).orderBy('id', 'asc');
  const account = { read: isOurs, update: { rule: isOurs, columns: ['total'] } };
  return {
    policies: hasPolicies ? { account, entry: { insert: true } } : undefined,
    models: { ledger: { mutate: mutations({ book }) } },
    groupedQueries: { ledger: { accounts } },
  };
}
