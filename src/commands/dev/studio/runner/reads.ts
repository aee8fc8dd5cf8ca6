import { Zero } from '@rocicorp/zero';
import { astIn, transformRequest } from '../../../../runtime/zero/cache/messages.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import type { Call, Input, Output, Reads, User } from '../protocol/jobs.ts';
import type { App } from './loadApp.ts';

const ANSWER_MS = 45_000;

const TOO_OLD =
  'The installed Zero cannot count the rows that a query reads. Zero 1.5 and later can.';

/** By table, and then by SQL statement. */
type Counts = Record<string, Record<string, number>>;

/**
 * Has `dev`'s zero-cache run the query that the server makes for each user. A visitor's client sends
 * that query, so it needs no token of the user's, which an app's own login would not give.
 */
export async function reads(
  app: App,
  { users, ...call }: Input<'reads'>,
): Promise<Output<'reads'>> {
  const asts = await Promise.all(users.map((user) => astOf(app, call, user)));
  if (asts.every((ast) => !ast)) return asts.map(() => null);
  return withInspector(app, (inspector) =>
    Promise.all(
      asts.map(async (ast) =>
        ast ? readsOf(app, await inspector.analyzeServerAST(ast, { syncedRows: false })) : null,
      ),
    ),
  );
}

/** What the API would answer zero-cache. */
async function astOf({ server }: App, { name, args }: Call, user: User): Promise<unknown> {
  const body = transformRequest(name, args);
  const request = new Request('http://localhost/query', { method: 'POST', body });
  const answer: Untyped = (await server.handleQueryRequest({ authData: user as Untyped, request }))
    .response;
  return astIn(answer);
}

async function withInspector<T>(
  { cacheURL, runtime }: App,
  ask: (inspector: Untyped) => Promise<T>,
): Promise<T> {
  if (!cacheURL) throw new Error('No zero-cache runs.');
  let fail: (reason: string) => void;
  const failed = new Promise<never>((_, reject) => {
    fail = (reason) => reject(new Error(reason));
  });
  const zero = new Zero({
    schema: runtime.options.schema,
    cacheURL,
    storageKey: crypto.randomUUID(),
    kvStore: 'mem',
    logSink: { log() {} },
    onUpdateNeeded: ({ type, message }) =>
      fail(`zero-cache refused the schema: ${message ?? type}`),
    // Zero's default plans a reload, during which the next instance would freeze the process.
    onClientStateNotFound: () => fail('zero-cache has lost its state. Try again.'),
  });
  zero.connection.state.subscribe(({ name, reason }: Untyped) => {
    if (name === 'needs-auth') {
      fail("The app's API lets no visitor connect, and the studio asks as one.");
    }
    if (name === 'error') fail(`zero-cache refused the studio: ${reason}`);
  });
  const timer = setTimeout(
    () => fail(`zero-cache gave no answer in ${ANSWER_MS / 1000} s.`),
    ANSWER_MS,
  );
  const askAsAdmin = async ({ inspector }: Untyped): Promise<T> => {
    if (!inspector?.analyzeServerAST) throw new Error(TOO_OLD);
    // In development, zero-cache has no password.
    await inspector.authenticate('');
    return ask(inspector);
  };
  try {
    return await Promise.race([askAsAdmin(zero), failed]);
  } finally {
    clearTimeout(timer);
    await zero.close();
  }
}

function readsOf({ tables }: App, analysis: Untyped): Reads {
  const { readRowCount: read, syncedRowCount: synced } = analysis;
  if (typeof read !== 'number') throw new Error(TOO_OLD);
  const sum = (counts: Counts | undefined, table: string): number | undefined =>
    counts?.[table] && Object.values(counts[table]).reduce((all, it) => all + it, 0);
  const keyOf = (name: string): string =>
    tables.find((it) => [it.serverName, `${it.serverSchema}.${it.serverName}`].includes(name))
      ?.key ?? name;
  const byTable = Object.keys(analysis.readRowCountsByQuery ?? {}).map((name) => ({
    table: keyOf(name),
    read: sum(analysis.readRowCountsByQuery, name)!,
    scanned: sum(analysis.dbScansByQuery, name),
  }));
  return { read, synced, tables: byTable.sort((a, b) => b.read - a.read) };
}
