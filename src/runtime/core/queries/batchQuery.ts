import type { AnyQuery, Query } from '@rocicorp/zero';
import { type Key, keyOf, matchesKey } from '../base/keys.ts';
import { readingScope } from './run.ts';
import { currentScope, enterScope, type Scope } from '../base/scope.ts';
import type { Untyped } from '../../zero/untyped.ts';
import { astOf } from '../../zero/ast.ts';
import { buildIn } from './zql.ts';

/** The options of `batchQuery`. */
export interface BatchOptions {
  /** Rows for each call. The default is 20. */
  chunk?: number;
  /** Milliseconds to wait between calls. */
  pause?: number;
  /** The most calls to make. */
  stopAfter?: number;
}

const KEYS_PER_PAGE = 1000;

/**
 * Gives every row of a query to `visit`, once and in order. The keys are listed first, so that
 * changing, adding or deleting rows in `visit` cannot make it skip or repeat one.
 */
export async function batchQuery<Row>(
  query: Query<Untyped, Untyped, Row>,
  visit: (rows: NonNullable<Row>[]) => unknown,
  { chunk = 20, pause = 0, stopAfter = Infinity }: BatchOptions = {},
): Promise<void> {
  if (!Number.isInteger(chunk) || chunk < 1) throw new Error('chunk must be a positive integer.');
  const scope = readingScope();
  const built = buildIn(scope, () => query);
  const keys = await listKeys(scope, built, chunk * stopAfter);
  for (let start = 0; start < keys.length; start += chunk) {
    if (start > 0 && pause > 0) await new Promise((resolve) => setTimeout(resolve, pause));
    const wanted = keys.slice(start, start + chunk);
    const page = built.where((q) => q.or(...wanted.map((key) => matchesKey(q, key))));
    const rows = await readRows(scope, page);
    if (rows.length > 0) await visit(rows);
  }
}

/** The app never sees the rows that are read for their keys, so no write can depend on them. */
export function isListingKeys(): boolean {
  return 'listsKeys' in (currentScope() ?? {});
}

async function listKeys(scope: Scope, query: AnyQuery, max: number): Promise<Key[]> {
  const { table, limit = Infinity } = astOf(query);
  const wanted = Math.min(limit, max);
  const keys = new Map<string, Key>();
  const listing: Scope = Object.create(scope, { listsKeys: { value: true } });
  let rest = query;
  while (keys.size < wanted) {
    const size = Math.min(KEYS_PER_PAGE, wanted - keys.size);
    const rows = await enterScope(listing, () => readRows(scope, rest.limit(size)));
    const known = keys.size;
    for (const row of rows) {
      const key = keyOf(scope.schema.tables[table]!, row)!;
      keys.set(JSON.stringify(key), key);
    }
    if (rows.length < size) break;
    if (keys.size === known) throw new Error('batchQuery cannot page by the order of this query.');
    rest = query.start(rows.at(-1));
  }
  return [...keys.values()];
}

async function readRows(scope: Scope, query: AnyQuery): Promise<Untyped[]> {
  return [(await scope.read(query)) ?? []].flat();
}
