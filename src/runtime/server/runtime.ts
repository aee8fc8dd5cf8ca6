import { AsyncLocalStorage } from 'node:async_hooks';
import type { AnyCustomQuery } from '@rocicorp/zero';
import { CRUDMutatorFactory, type ServerSchema } from '@rocicorp/zero/server';
import { listMutations, type NamedMutation } from '../core/mutations/models.ts';
import { hasAdminRole } from '../core/rules/permissionQuery.ts';
import { currentScope, processState, type Scope } from '../core/base/scope.ts';
import type { AuthData } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { readRows } from './database/statements.ts';
import { connect, type Connection } from './database/connect.ts';
import type { ZeroServerOptions } from './options.ts';
import type { Work } from './work.ts';

/** All that one server holds. None of it belongs to a request or a user. */
export interface Runtime extends Connection {
  options: ZeroServerOptions;
  mutations: Map<string, NamedMutation>;
  queries: Map<string, AnyCustomQuery>;
  /** Zero's SQL for writes. */
  sql: CRUDMutatorFactory<Untyped>;
  columnTypes?: ServerSchema;
  runningTasks: Set<Promise<void>>;
  /** Mutations that have deadlocked, and since then take locks that make them queue. */
  contended: Set<string>;
  hasWarnedOfValidators: boolean;
}

export interface ServerScope extends Scope {
  runtime: Runtime;
  work: Work | undefined;
}

const ADMIN_MODES = ['all', 'queries', 'mutations', 'off'];

export function createRuntime(options: ZeroServerOptions): Runtime {
  if (!ADMIN_MODES.includes(options.defaultAllowAdminRole ?? 'all')) {
    throw new Error(`defaultAllowAdminRole must be one of ${ADMIN_MODES.join(', ')}.`);
  }
  const runtime: Runtime = {
    ...connect(options.schema, options.database),
    options,
    mutations: new Map(listMutations(options.models).map((m) => [`${m.model}.${m.name}`, m])),
    queries: new Map(listQueries(options.queries).map((query) => [query.queryName, query])),
    sql: new CRUDMutatorFactory(options.schema),
    runningTasks: new Set(),
    contended: new Set(),
    hasWarnedOfValidators: false,
  };
  const state = processState();
  state.storage ??= new AsyncLocalStorage<Scope>();
  state.schema = options.schema;
  state.server = serverScope(runtime, undefined);
  return runtime;
}

function listQueries(node: unknown): AnyCustomQuery[] {
  if (typeof node === 'function') return 'queryName' in node ? [node as AnyCustomQuery] : [];
  return typeof node === 'object' && node !== null ? Object.values(node).flatMap(listQueries) : [];
}

/** Older clients join the parts of a name with `|`. */
export function findByWireName<T>(named: Map<string, T>, name: string): T | undefined {
  return named.get(name) ?? named.get(name.replaceAll('|', '.'));
}

export function serverScope(
  runtime: Runtime,
  authData: AuthData | null | undefined,
  work?: Work,
): ServerScope {
  return {
    runtime,
    work,
    authData,
    schema: runtime.options.schema,
    skipsServerWhere: false,
    read: (query) => readRows(runtime, query, work?.isOpen ? work.tx.dbTransaction : undefined),
  };
}

/** The request or transaction that the caller is in. A client's scope never counts as one. */
export function callerOf(runtime: Runtime): Pick<ServerScope, 'authData' | 'work'> {
  const scope = currentScope() as Partial<ServerScope> | undefined;
  return {
    authData: scope?.runtime ? scope.authData : undefined,
    work: scope?.runtime === runtime && scope.work?.isOpen ? scope.work : undefined,
  };
}

export function passesAsAdmin(
  runtime: Runtime,
  authData: AuthData | null,
  area: 'queries' | 'mutations',
): boolean {
  const mode = runtime.options.defaultAllowAdminRole ?? 'all';
  return hasAdminRole(authData) && (mode === 'all' || mode === area);
}

export function userIDOf({ options }: Runtime, authData: AuthData | null): string | null {
  if (!authData) return null;
  const id = options.getUserID?.(authData) ?? authData.id ?? authData.sub;
  return typeof id === 'string' || typeof id === 'number' ? String(id) || null : null;
}
