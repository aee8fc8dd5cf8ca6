import type { AnyQuery, Condition, RunOptions, Schema as ZeroSchema } from '@rocicorp/zero';
import type { AnyRule, AuthData, MutatorContext } from './types.ts';
import type { Untyped } from '../../zero/untyped.ts';

export type QueryFunction = (params?: Untyped) => unknown;

/** What Drizzle's `pg-proxy` driver takes. */
export type RunSql = (
  text: string,
  params: unknown[],
  method: string,
) => Promise<{ rows: Untyped[] }>;

/** On whose behalf, and where, the running code works. */
export interface Scope {
  schema: ZeroSchema;
  /** `undefined` outside any request, where nobody was named; `null` for a visitor. */
  authData: AuthData | null | undefined;
  skipsServerWhere: boolean;
  /** Set while a server builds a synced query. A client's registry then keeps to this scope. */
  serves?: boolean;
  policies?: object | undefined;
  /** A server marks a rule's condition, and with policies has its own expression builder for it. */
  evaluateRule?: (rule: AnyRule, q: Untyped, auth: AuthData | null, table?: string) => Condition;
  /** A server's way to look up the grants that a `via` follows, which finds circles and wrong names. */
  grantsToFollow?: ((policies: object, table: string, name: string) => Untyped[]) | undefined;
  /** A server with policies marks the query of `unchecked(query)`. */
  markUnchecked?: ((query: AnyQuery) => AnyQuery) | undefined;
  mutation?: MutatorContext | undefined;
  read(query: AnyQuery, options?: RunOptions): Promise<unknown>;
  /** On a server, what `unchecked(run)` calls. */
  runSql?: RunSql;
  /** A client names a query before it reads it, so that the server syncs its rows. */
  build?(fn: QueryFunction, params: unknown): AnyQuery;
}

interface ProcessState {
  schema?: ZeroSchema;
  /** The scope of the code that is on the stack right now. */
  scope?: Scope | undefined;
  /** An AsyncLocalStorage, once a server exists. */
  storage?: { getStore(): Scope | undefined; run<T>(scope: Scope, work: () => T): T };
  /** The scope of the newest server, for work outside a request. */
  server?: Scope;
  clients: Set<Scope>;
  clientMutations: Set<Scope>;
}

/** Shared by every copy of this package in the process. */
export function processState(): ProcessState {
  return ((globalThis as Record<symbol, ProcessState | undefined>)[Symbol.for('zerogen.state')] ??=
    {
      clients: new Set(),
      clientMutations: new Set(),
    });
}

/** Gives the runtime this host's own class for carrying the user across an `await`. */
export function setupAsyncLocalStorage(
  Storage:
    (new () => { getStore(): Untyped; run(store: Untyped, work: () => Untyped): Untyped }) | null,
): void {
  if (Storage) processState().storage = new Storage();
}

export function currentScope(): Scope | undefined {
  const state = processState();
  return state.scope ?? state.storage?.getStore();
}

export function enterScope<T>(scope: Scope, work: () => T): T {
  const state = processState();
  const outer = state.scope;
  state.scope = scope;
  try {
    return state.storage ? state.storage.run(scope, work) : work();
  } finally {
    state.scope = outer;
  }
}

/** The current scope, or else the process's server, or else the clients of its only user. */
export function nearestScope(): Scope | undefined {
  const state = processState();
  const known = currentScope() ?? state.server;
  if (known) return known;
  const candidates = [...state.clients, ...state.clientMutations];
  if (new Set(candidates.map((scope) => JSON.stringify(scope.authData))).size > 1) {
    throw new Error('Clients of several users are running. Use ctx.authData and ctx.tx here.');
  }
  return candidates[0];
}

/**
 * Whether code outside any scope is on a user's device. A DOM shim does not make a server
 * one, and neither does a client that was created for server rendering.
 */
export function isOnDevice(): boolean {
  const host = globalThis as Record<string, Untyped>;
  const isEdge = host.Deno || host.EdgeRuntime || host.WebSocketPair;
  const isServer = processState().server || host.process?.versions?.node || isEdge;
  const isDevice = host.document || host.importScripts || host.navigator?.product === 'ReactNative';
  return !isServer && Boolean(isDevice);
}
