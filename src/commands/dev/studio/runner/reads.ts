import { countRows, type RowCounts } from '../../../../runtime/zero/cache/inspector.ts';
import { astIn, transformRequest } from '../../../../runtime/zero/cache/messages.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import type { Call, Input, Output, Reads, User } from '../protocol/jobs.ts';
import type { App } from './loadApp.ts';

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
  if (!app.cacheURL) throw new Error('No zero-cache runs.');
  const counts = await countRows(app.cacheURL, app.runtime.options.schema, asts);
  return counts.map((it) => it && readsOf(app, it));
}

/** What the API would answer zero-cache. */
async function astOf({ server }: App, { name, args }: Call, user: User): Promise<unknown> {
  const body = transformRequest(name, args);
  const request = new Request('http://localhost/query', { method: 'POST', body });
  const answer: Untyped = (await server.handleQueryRequest({ authData: user as Untyped, request }))
    .response;
  return astIn(answer);
}

function readsOf({ tables }: App, counts: RowCounts): Reads {
  const keyOf = (name: string): string =>
    tables.find((it) => [it.serverName, `${it.serverSchema}.${it.serverName}`].includes(name))
      ?.key ?? name;
  const byKey = counts.tables.map((it) => ({ ...it, table: keyOf(it.table) }));
  return { ...counts, tables: byKey.sort((a, b) => b.read - a.read) };
}
