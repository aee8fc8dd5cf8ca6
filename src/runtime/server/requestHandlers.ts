import { createHash, timingSafeEqual } from 'node:crypto';
import type { AuthData } from '../core/base/types.ts';
import { type Reporting, REPORTS, type ZeroServer } from './createZeroServer.ts';
import { isOutage } from './errors/databaseErrors.ts';
import type { RequestHandler } from './http/nodeListener.ts';
import { runTasks } from './tasks.ts';

type User = AuthData | null | undefined;

/** The options of `createRequestHandlers`. */
export interface RequestHandlerOptions {
  /** Finds the user. Give `null` for a visitor, and throw for credentials that are not valid. */
  authenticate(request: Request): User | Promise<User>;
  /** Requires zero-cache's `X-Api-Key` to be this, or one of these. */
  apiKey?: string | undefined | readonly (string | undefined)[];
  /** Keeps a serverless function alive until the tasks of its mutations have ended. */
  waitUntil?: ((tasks: Promise<void>) => void) | undefined;
}

/** What `createRequestHandlers` returns. */
export interface RequestHandlers {
  /** For `ZERO_QUERY_URL`. */
  query: RequestHandler;
  /** For `ZERO_MUTATE_URL`. */
  mutate: RequestHandler;
  /** Serves both, at any path that ends in `/query` or `/mutate`. */
  fetch: RequestHandler;
}

/** Makes the two HTTP endpoints that zero-cache calls, from a server and a way to find the user. */
export function createRequestHandlers(
  server: Pick<ZeroServer, 'handleMutationRequest' | 'handleQueryRequest'>,
  options: RequestHandlerOptions | RequestHandlerOptions['authenticate'],
): RequestHandlers {
  const given = typeof options === 'function' ? { authenticate: options } : options;
  const { authenticate, waitUntil }: RequestHandlerOptions = given;
  const checkKey = 'apiKey' in given ? keyCheck(given.apiKey) : undefined;

  const authenticated =
    (
      kind: 'query' | 'mutation',
      handle: (request: Request, authData: User) => Promise<Response>,
    ): RequestHandler =>
    async (request) => {
      if (request.method !== 'POST') return refuse(405, 'Use POST.', { allow: 'POST' });
      const report = (server as Reporting)[REPORTS]?.(kind);
      let authData: User;
      try {
        checkKey?.(request);
        authData = await authenticate(request);
      } catch (error) {
        const response = refusalFor(error);
        if (report) report.fail(error, response.status < 500 ? 'denied' : 'error');
        else console.error('zerogen: a request was not authenticated.', error);
        return response;
      }
      return handle(request, authData);
    };

  const query = authenticated('query', async (request, authData) => {
    const { response, status } = await server.handleQueryRequest({ request, authData });
    return Response.json(response, { status });
  });
  const mutate = authenticated('mutation', async (request, authData) => {
    const handled = await server.handleMutationRequest({ request, authData });
    if (handled.asyncTasks.length > 0) waitUntil?.(runTasks(handled.asyncTasks));
    return Response.json(handled.response, { status: handled.status });
  });

  return {
    query,
    mutate,
    async fetch(request) {
      const { pathname } = new URL(request.url);
      if (pathname.endsWith('/query')) return query(request);
      return pathname.endsWith('/mutate') ? mutate(request) : refuse(404, 'Not found.');
    },
  };
}

function keyCheck(apiKey: RequestHandlerOptions['apiKey']): (request: Request) => void {
  const keys = [apiKey].flat();
  // A variable that is not set must not switch the check off.
  if (keys.length === 0 || !keys.every(Boolean)) {
    throw new Error(
      '`apiKey` is empty. Give the key that zero-cache sends, or leave the option out.',
    );
  }
  // Hashes have one length, so not even the key's length shows in the time taken.
  const hash = (key: string): Buffer => createHash('sha256').update(key).digest();
  const hashes = keys.map((key) => hash(key!));
  return ({ headers }) => {
    const sent = hash(headers.get('x-api-key') ?? '');
    if (hashes.filter((known) => timingSafeEqual(known, sent)).length > 0) return;
    throw new Error('The X-Api-Key is missing or wrong.');
  };
}

/** Zero answers a 401 by asking the app for a new token, and a 503 by trying again. */
function refusalFor(error: unknown): Response {
  if (error instanceof Response) return error;
  return isOutage(error) ? refuse(503, 'Try again.') : refuse(401, 'Not authenticated.');
}

function refuse(status: number, error: string, headers: Record<string, string> = {}): Response {
  return Response.json({ error }, { status, headers });
}
