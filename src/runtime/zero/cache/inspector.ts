// Asks zero-cache's inspector, as a visitor's client, what a query costs.
import { type Schema, Zero } from '@rocicorp/zero';
import type { Untyped } from '../untyped.ts';

const ANSWER_MS = 45_000;

const TOO_OLD =
  'The installed Zero cannot count the rows that a query reads. Zero 1.5 and later can.';

/** By table, and then by SQL statement. */
type Counts = Record<string, Record<string, number>>;

export interface RowCounts {
  read: number;
  synced: number;
  /** By the table's name in Postgres. */
  tables: { table: string; read: number; scanned: number | undefined }[];
}

/** Gives null in the place of a query that is missing. */
export function countRows(
  cacheURL: string,
  schema: Schema,
  asts: unknown[],
): Promise<(RowCounts | null)[]> {
  return withInspector(cacheURL, schema, (inspector) =>
    Promise.all(
      asts.map(async (ast) =>
        ast ? countsIn(await inspector.analyzeServerAST(ast, { syncedRows: false })) : null,
      ),
    ),
  );
}

async function withInspector<T>(
  cacheURL: string,
  schema: Schema,
  ask: (inspector: Untyped) => Promise<T>,
): Promise<T> {
  let fail: (reason: string) => void;
  const failed = new Promise<never>((_, reject) => {
    fail = (reason) => reject(new Error(reason));
  });
  const zero = new Zero({
    schema,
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

function countsIn(analysis: Untyped): RowCounts {
  const { readRowCount: read, syncedRowCount: synced } = analysis;
  if (typeof read !== 'number') throw new Error(TOO_OLD);
  const sum = (counts: Counts | undefined, table: string): number | undefined =>
    counts?.[table] && Object.values(counts[table]).reduce((all, it) => all + it, 0);
  const tables = Object.keys(analysis.readRowCountsByQuery ?? {}).map((table) => ({
    table,
    read: sum(analysis.readRowCountsByQuery, table)!,
    scanned: sum(analysis.dbScansByQuery, table),
  }));
  return { read, synced, tables };
}
