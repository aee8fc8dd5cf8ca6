import type { AuthData } from '../../../core/base/types.ts';
import type { Untyped } from '../../../zero/untyped.ts';
import { Replica } from '../../state/replica.ts';
import type { StoredTable } from '../../state/rows.ts';
import { Store } from '../../state/store.ts';
import { IN_HOOK } from '../../state/writeLog.ts';
import { Progress } from './progress.ts';
import type { Host, SearchContext } from './types.ts';

interface ContextOptions {
  users?: Record<string, AuthData | null>;
  seed?: number | undefined;
  maxCalls?: number | undefined;
}

/** Runs a check, and then puts rows, sequences, actions and tasks back as they were. */
export async function withContext<T>(
  given: Host,
  name: string,
  options: ContextOptions,
  check: (context: SearchContext) => Promise<T>,
): Promise<T> {
  const { users = {}, seed = 1, maxCalls = 100 } = options;
  const { runtime } = given;
  const restore = await given.remember();
  const store = await Store.open(given.db, runtime.options.schema);
  const unmarkHooks = markHooks(given);
  // Making a user takes as long as the app has mutations.
  const made = new Map<AuthData | null, unknown>();
  const mutateAs = (user: AuthData | null): unknown =>
    made.get(user) ?? made.set(user, given.mutateAs(user)).get(user);
  try {
    return await check({
      host: { ...given, mutateAs },
      store,
      replica: new Replica(runtime, (table) => store.versionOf(table)),
      start: await store.read(),
      users: Object.values(users),
      seed,
      maxCalls,
      progress: new Progress(name, options),
    });
  } finally {
    unmarkHooks();
    await store.close();
    await restore();
  }
}

/** Has Postgres know when a write hook is running, so that its raw SQL counts as the hook's too. */
function markHooks({ runtime }: Host): () => void {
  const hooks = runtime.writeHooks;
  const originals = new Map(hooks);
  let depth = 0;
  for (const [table, hook] of originals) {
    hooks.set(table, async (write: Untyped) => {
      const mark = (value: string): Promise<unknown> =>
        write.tx.dbTransaction.query(`SET LOCAL ${IN_HOOK} = ${value}`, []);
      try {
        if (depth++ === 0) await mark('on');
        await hook(write);
        if (depth === 1) await mark('off');
      } finally {
        depth--;
      }
    });
  }
  return () => originals.forEach((hook, table) => hooks.set(table, hook));
}

/** The app's own tables that clients have, in the order of their names. */
export function syncedTables({ store }: SearchContext): StoredTable[] {
  return [...store.tables.values()]
    .filter(({ synced, isInternal }) => synced && !isInternal)
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function emptyTables(context: SearchContext): string[] {
  return syncedTables(context)
    .map(({ name }) => name)
    .filter((name) => context.start.rows.get(name)!.length === 0);
}

/** A check of no rows would find nothing, and pass. */
export function requireRows(context: SearchContext, check: string): void {
  if (emptyTables(context).length < syncedTables(context).length) return;
  throw new Error(
    `${check} has nothing to look at, since no table has a row. Give createTestApp a \`seed\` ` +
      'with rows that belong to different users.',
  );
}

export function requireUsers(users: unknown, check: string): void {
  const auths = Object.values(users ?? {});
  if (auths.length > 0 && auths.every((auth) => typeof auth === 'object')) return;
  throw new TypeError(`${check} needs \`users\`, such as { ada: { id: 'ada' }, visitor: null }.`);
}
