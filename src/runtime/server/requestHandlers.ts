import type { AuthData } from '../core/base/types.ts';
import type { ZeroServer } from './createZeroServer.ts';
import { runTasks } from './tasks.ts';

export type RequestHandler = (request: Request) => Promise<Response>;

type User = AuthData | null | undefined;

export interface RequestHandlerOptions {
  /** Finds the user. Give `null` for a visitor, and throw for credentials that are not valid. */
  authenticate(request: Request): User | Promise<User>;
  /** Keeps a serverless function alive until the tasks of its mutations have ended. */
  waitUntil?: ((tasks: Promise<void>) => void) | undefined;
}

export interface RequestHandlers {
  /** For `ZERO_QUERY_URL`. */
  query: RequestHandler;
  /** For `ZERO_MUTATE_URL`. */
  mutate: RequestHandler;
  /** Serves both, at any path that ends in `/query` or `/mutate`. */
  fetch: RequestHandler;
}

export function createRequestHandlers(
  server: Pick<ZeroServer, 'handleMutationRequest' | 'handleQueryRequest'>,
  options: RequestHandlerOptions | RequestHandlerOptions['authenticate'],
): RequestHandlers {
  const { authenticate, waitUntil }: RequestHandlerOptions =
    typeof options === 'function' ? { authenticate: options } : options;

  const authenticated =
    (handle: (request: Request, authData: User) => Promise<Response>): RequestHandler =>
    async (request) => {
      if (request.method !== 'POST') return refuse(405, 'Use POST.', { allow: 'POST' });
      let authData: User;
      try {
        authData = await authenticate(request);
      } catch (error) {
        // Zero answers a 401 by asking the app for a new token.
        return error instanceof Response ? error : refuse(401, 'Not authenticated.');
      }
      return handle(request, authData);
    };

  const query = authenticated(async (request, authData) => {
    const { response, status } = await server.handleQueryRequest({ request, authData });
    return Response.json(response, { status });
  });
  const mutate = authenticated(async (request, authData) => {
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

function refuse(status: number, error: string, headers: Record<string, string> = {}): Response {
  return Response.json({ error }, { status, headers });
}
