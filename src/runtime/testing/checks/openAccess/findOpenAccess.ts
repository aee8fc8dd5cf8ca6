import type { AuthData } from '../../../core/base/types.ts';
import { userIDOf } from '../../../server/runtime.ts';
import { allRows, type StoredRow } from '../../state/rows.ts';
import { Access } from '../calls/access.ts';
import { mutationTargets, queryTargets } from '../calls/targets.ts';
import { emptyTables, requireRows, syncedTables, withContext } from '../context/context.ts';
import { distinct } from '../context/lists.ts';
import { sentences, withHidden } from '../context/source.ts';
import type { Host, SearchContext } from '../context/types.ts';
import { References } from '../writes/references.ts';
import { Writer } from '../writes/writer.ts';
import { mayBeOpen, OPERATIONS } from './blindSpots.ts';
import { type Opening, openTo, type Outcome } from './openTo.ts';
import { inventStranger, signUp } from './stranger.ts';
import type { OpenAccess, OpenAccessList, OpenAccessOptions } from './types.ts';

/** The gaps with which a result must not pass. */
export const SERIOUS_GAP = /^(`allow` names|Nothing shows)/;

export async function findOpenAccess(
  host: Host,
  options: OpenAccessOptions = {},
): Promise<OpenAccessList> {
  const { stranger, allow = [] } = options;
  if (stranger !== undefined && (typeof stranger !== 'object' || stranger === null)) {
    throw new TypeError("`stranger` must be a user who is signed in, such as { id: 'sam' }.");
  }
  if (!Array.isArray(allow) || allow.some((name) => typeof name !== 'string')) {
    throw new TypeError("`allow` must be a list of names, such as ['label.read'].");
  }
  return withContext(host, 'findOpenAccess', options as {}, (context) =>
    search(context, stranger, allow),
  );
}

async function search(
  context: SearchContext,
  given: AuthData | undefined,
  allow: readonly string[],
): Promise<OpenAccessList> {
  const { runtime } = context.host;
  requireRows(context, 'findOpenAccess');
  const empty = emptyTables(context);
  const references = new References(context);
  const missingClaims = new Set<string>();
  const stranger = given ?? inventStranger(context, references, missingClaims);
  const isOwnAccount = ({ table, key }: StoredRow): boolean =>
    table === references.accounts && String(Object.values(key)) === userIDOf(runtime, stranger);
  const others = allRows(context.start).filter((row) => !isOwnAccount(row));
  const seeded = new Map(others.map((row) => [row.id, row]));
  const signUpError = await signUp(context, references, stranger);
  context.users = [stranger, null];

  const targets = await mutationTargets(runtime);
  const custom = targets.filter(({ name, plain }) => !plain && !allow.includes(name));
  const queries = (await queryTargets(runtime)).filter(({ name }) => !allow.includes(name));
  context.progress.total = 2 * (syncedTables(context).length + custom.length);
  const found: OpenAccess[] = [];
  const outcomes: Outcome[] = [];
  for (const [user, auth] of [['visitor', null] as const, ['stranger', stranger] as const]) {
    const access = await Access.measure(context, auth, queries, { hasSecrets: false });
    const outcome = await openTo(new Writer(context, references, targets, access), seeded, custom);
    outcomes.push({ ...outcome, cut: [...outcome.cut, ...access.queries.cut] });
    found.push(...toFindings(user, outcome.openings).filter((it) => !allow.includes(nameOf(it))));
  }

  const unseen = (tables: string[]): string[] =>
    tables
      .flatMap((table) => mayBeOpen(context, stranger, table))
      .filter((name) => !allow.includes(name) && !found.some((it) => nameOf(it) === name));
  const filled = syncedTables(context).flatMap(({ name }) => (empty.includes(name) ? [] : name));
  const gaps = sentences([
    [
      allow.filter((name) => !isKnownName(context, name)),
      (list) => `\`allow\` names ${list}, but there is no such operation, mutation or query.`,
    ],
    [
      unseen(empty),
      (list) => `Nothing shows who can do ${list}, since the table has no row. Seed one.`,
    ],
    [
      runtime.policies || runtime.queries.size > 0 ? [] : ['`policies` or `queries`'],
      (list) => `Nothing shows who can read, since the test app has no ${list}.`,
    ],
    [
      empty.filter((table) => unseen([table]).length === 0),
      (list) => `No row is seeded in ${list}, so only the policies were checked there.`,
    ],
    [
      runtime.policies ? unseen(filled) : [],
      (list) => `The rule of ${list} can hold for a stranger, but no seeded row was open to one.`,
    ],
    [
      outcomes.flatMap(({ untried }) => untried),
      (list) => `No valid arguments were found for ${list}.`,
    ],
    [outcomes.flatMap(({ cut }) => cut), (list) => `Not all arguments of ${list} were tried.`],
    [
      [...missingClaims].map((claim) => `auth.${claim}`),
      (list) => `The app reads ${list}, which the stranger lacks. Pass a \`stranger\` who has it.`,
    ],
    [
      signUpError ? [(signUpError as Error).message] : [],
      (why) =>
        `The stranger got no row in ${references.accounts} (${why}). Seed one, and pass that user as \`stranger\`.`,
    ],
  ]);
  return withHidden(found, { gaps });
}

function toFindings(user: OpenAccess['user'], openings: Opening[]): OpenAccess[] {
  const rank = (it: Opening): string => `${it.table} ${OPERATIONS.indexOf(it.operation)}`;
  return distinct(openings, rank)
    .sort((a, b) => (rank(a) < rank(b) ? -1 : 1))
    .map((first) => {
      const alike = openings.filter((it) => rank(it) === rank(first));
      // One example for each grant or mutation that allows it.
      const ways = distinct(alike, ({ text }) => text.split('\n').at(-1));
      const story = ways.map(({ text }) => `A ${user} ${text}`).join('\n');
      return withHidden({ user, table: first.table, operation: first.operation }, { story });
    });
}

function nameOf({ table, operation }: OpenAccess): string {
  return `${table}.${operation}`;
}

function isKnownName({ host: { runtime }, store }: SearchContext, name: string): boolean {
  const [, table = '', operation] = /^(.*)\.(\w+)$/s.exec(name) ?? [];
  return (
    (store.tables.has(table) && OPERATIONS.some((it) => it === operation)) ||
    runtime.mutations.has(name) ||
    runtime.queries.has(name)
  );
}
