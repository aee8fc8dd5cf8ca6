// One version of the app's API. It has no port: its parent checks each request, and hands it over.
import module from 'node:module';
import { pathToFileURL } from 'node:url';
import type * as Runtime from '../../../runtime/server/index.ts';
import type { Untyped } from '../../../runtime/zero/untyped.ts';
import type { AppEvent } from '../base/events.ts';
import { answerParent, describeError, tell } from '../processes/parent.ts';
import { chooseDatabase } from '../server/chooseDatabase.ts';
import { loadServer } from '../server/loadServer.ts';

export interface Message {
  headers: [string, string][];
  body: Uint8Array<ArrayBuffer>;
}

module.enableCompileCache?.();

// Read now, as the app may load its own `.env` over it.
const databaseURL = process.env.DATABASE_URL!;

let runtime: typeof Runtime;
let server: Runtime.ZeroServer | undefined;
let handler: Runtime.RequestHandler;

const emit = (event: AppEvent): void => tell({ zerogen: 'event', event });

/** Logs a request in as any user that it names. It is defined only here, where no app can import it. */
function stubLogin(request: Request, users: Record<string, unknown>): Untyped {
  const name = request.headers.get('authorization')?.replace(/^Bearer\b\s*/i, '');
  if (!name) return null;
  return Object.hasOwn(users, name) ? users[name] : { id: name };
}

function noteAction(name: string, args: unknown[]): void {
  const plain = (_: string, it: unknown): unknown => (typeof it === 'bigint' ? `${it}` : it);
  try {
    emit({ type: 'action', name, args: JSON.parse(JSON.stringify(args, plain)) });
  } catch {
    emit({ type: 'action', name, args: args.map(String) });
  }
}

/** Stubs for actions of any name, such as `email.send`, which only report the call. */
function stubActions(path: string[]): Untyped {
  return new Proxy(() => {}, {
    // With a `then`, awaiting a group of actions would never end.
    get: (_, key) =>
      typeof key === 'symbol' || key === 'then' ? undefined : stubActions([...path, key]),
    apply: async (_, __, args) => noteAction(path.join('.'), args),
  });
}

const PRINTED_ACTIONS: Partial<Runtime.ZeroServerOptions> = {
  createServerActions: () => stubActions([]),
  actions: { execute: (action) => noteAction('enqueueAction', [action]) },
};

const methods = {
  /** Loads Zero, which is most of a start, before there is a new version to run. */
  async warm(file: string): Promise<void> {
    runtime = await import(pathToFileURL(file).href);
  },

  /** Gives why the app's own database adapter is not used, if it has one. */
  async load(file: string, runsActions: boolean): Promise<string | undefined> {
    const { options, users, useServer } = await loadServer(file, databaseURL);
    const { database, problem } = await chooseDatabase(options.database, databaseURL);
    server = runtime.createZeroServer({
      ...options,
      ...(!runsActions && PRINTED_ACTIONS),
      database,
      onOperation(event) {
        const { error, ...rest } = event;
        const described = error !== undefined && { error: describeError(error) };
        emit({ type: 'operation', ...rest, ...described });
        return options.onOperation?.(event);
      },
    });
    useServer(server);
    handler = runtime.createRequestHandlers(server, (it) => stubLogin(it, Object(users))).fetch;
    process.on('uncaughtException', (error) => console.error('Nothing caught this error:', error));
    return problem;
  },

  async handle(url: string, method: string, { headers, body }: Message) {
    const response = await handler(
      new Request(url, { method, headers, body: body.length ? body : null }),
    );
    const answer = new Uint8Array(await response.arrayBuffer());
    return { status: response.status, headers: [...response.headers], body: answer };
  },

  /** Waits for the tasks that mutations have left. */
  async close(): Promise<void> {
    await server?.close();
  },
};

export type ApiMethods = typeof methods;
answerParent(methods);
