import { AsyncLocalStorage } from 'node:async_hooks';
import type { AnyCustomQuery, AnyQuery } from '@rocicorp/zero';
import { type Crud, crudOf } from '../core/base/crud.ts';
import { listMutations, type NamedMutation, wireName } from '../core/mutations/models.ts';
import { currentScope, processState, type RunSql, type Scope } from '../core/base/scope.ts';
import type { AuthData, GenericModels } from '../core/base/types.ts';
import { ormDefaultsOf } from '../drizzle/ormDefaults.ts';
import { warnOfUntestedZero } from '../zero/testedVersion.ts';
import { ZeroSql } from '../zero/sql.ts';
import { connect, type Database, onAnyConnection } from './database/connect.ts';
import { transact } from './database/transact.ts';
import { ProxyDriver } from './drizzle/proxyDriver.ts';
import { checkErrorClasses, markInternal } from './errors/clientErrors.ts';
import { originalOf } from './errors/databaseErrors.ts';
import { queriesByName, withMutators } from './native.ts';
import { checkAdminMode } from './olderRules/adminRole.ts';
import type { ZeroServerOptions } from './options.ts';
import type { Queue } from './queue/queue.ts';
import { checkSetUp, requireNoPolicies } from './policies/checkSetUp.ts';
import { evaluateAndMark, PolicySet, UserPolicies } from './policies/policySet.ts';
import { tryRules } from './policies/tryRules.ts';
import { Contention } from './work/locks.ts';
import type { UnitOfWork } from './work/unitOfWork.ts';
import { type AnyHook, listHooks } from './work/writeHooks.ts';

/** All that one server holds. None of it belongs to a request or a user. */
export interface Runtime {
  database: Database;
  /** Its `models` include the native mutators. */
  options: ZeroServerOptions & { models: GenericModels };
  mutations: Map<string, NamedMutation>;
  queries: Map<string, AnyCustomQuery>;
  /** The model of each generated upsert. */
  upserts: Map<Crud, string>;
  policies: PolicySet | undefined;
  writeHooks: Map<string, AnyHook>;
  sql: ZeroSql;
  drizzle: ProxyDriver;
  runningTasks: Set<Promise<void>>;
  /** Where actions are stored, if `actions.queue` is set. */
  queue?: Queue | undefined;
  contention: Contention;
  hasWarnedOfValidators: boolean;
}

export interface ServerScope extends Scope {
  runtime: Runtime;
  work: UnitOfWork | undefined;
  userPolicies: UserPolicies | undefined;
  ruleBuilder?: PolicySet['ruleBuilder'];
}

const MAX_TIMER_MS = 2e9;
export function createRuntime(given: ZeroServerOptions): Runtime {
  const options = { ...given, models: withMutators(given.models ?? {}, given) };
  checkAdminMode(options);
  checkErrorClasses(options.clientErrors);
  const limit = options.mutationTimeoutMs;
  if (limit !== undefined && !(limit > 0 && (limit < MAX_TIMER_MS || limit === Infinity))) {
    throw new Error('mutationTimeoutMs must be a positive number of milliseconds, or Infinity.');
  }
  const mutations = listMutations(options.models);
  const { policies, explainDenials = /^(development|test)$/.test(process.env.NODE_ENV ?? '') } =
    options;
  if (!policies) requireNoPolicies(options.schema, options.models, mutations);
  const runtime: Runtime = {
    database: connect(options.schema, options.database),
    options,
    mutations: new Map(mutations.map((m) => [wireName(m), m])),
    queries: queriesByName(options),
    upserts: new Map(
      mutations.flatMap(({ model, name, handler }) => {
        const crud = crudOf(handler);
        return name === 'upsert' && crud && !crud.handler ? [[crud, model] as const] : [];
      }),
    ),
    policies: policies && new PolicySet(policies, options.schema, explainDenials),
    writeHooks: listHooks(options),
    sql: new ZeroSql(options.schema, ormDefaultsOf(options.schema.tables, options.queries)),
    drizzle: new ProxyDriver(),
    runningTasks: new Set(),
    contention: new Contention(),
    hasWarnedOfValidators: false,
  };
  const state = processState();
  state.storage ??= new AsyncLocalStorage<Scope>();
  if (runtime.policies) {
    checkSetUp(runtime.policies);
    tryRules(runtime.policies, (auth) => serverScope(runtime, auth).userPolicies!);
    warnOfUntestedZero();
  }
  state.schema = options.schema;
  // A scope keeps its rules' conditions, which may depend on the clock.
  const read: Scope['read'] = (query) => serverScope(runtime, undefined).read(query);
  state.server = { ...serverScope(runtime, undefined), read };
  return runtime;
}

/** Older clients join the parts of a name with `|`. */
export function findByWireName<T>(named: Map<string, T>, name: string): T | undefined {
  return named.get(name) ?? named.get(name.replaceAll('|', '.'));
}

export function serverScope(
  runtime: Runtime,
  authData: AuthData | null | undefined,
  work?: UnitOfWork,
): ServerScope {
  const { policies } = runtime;
  const scope: ServerScope = {
    runtime,
    work,
    authData,
    schema: runtime.options.schema,
    skipsServerWhere: false,
    evaluateRule: evaluateAndMark,
    ...policies?.inScope,
    userPolicies: undefined,
    read: async (query) =>
      readUnchecked(runtime, scope.userPolicies?.restrict(query) ?? query, work),
    runSql: async (...statement) => ({ rows: await runDrizzle(runtime, statement, work) }),
  };
  scope.userPolicies = policies && new UserPolicies(policies, scope);
  return scope;
}

/** Runs a query as it is, in the transaction if there is one. */
export function readUnchecked(
  runtime: Runtime,
  query: AnyQuery,
  work?: UnitOfWork,
): Promise<unknown> {
  const inside = work?.ownsCalls ? work : undefined;
  if (!inside) {
    return onAnyConnection(runtime.database, (from) => runtime.sql.read(from, query)).catch(
      markInternal,
    );
  }
  return inside.readInOrder(query, runtime.policies !== undefined);
}

/** Runs a statement of Drizzle's, in the transaction if there is one. */
function runDrizzle(
  runtime: Runtime,
  statement: Parameters<RunSql>,
  work?: UnitOfWork,
): Promise<unknown[]> {
  const run = ({ transaction }: Pick<UnitOfWork, 'transaction'>): Promise<unknown[]> =>
    runtime.drizzle.run(transaction.forApp, ...statement);
  if (work?.ownsCalls) return work.track(work.serialize(() => run(work)));
  const plan = { limitMs: undefined, isIdentified: false };
  return transact(runtime.database, plan, run).catch((error) => Promise.reject(originalOf(error)));
}

/** The scope of code that acts as the system: no policy and no rule applies to it. */
export function systemScope(
  runtime: Runtime,
  authData: AuthData | null,
  work?: UnitOfWork,
): ServerScope {
  const scope = serverScope(runtime, authData, work);
  return Object.assign(scope, { userPolicies: undefined, skipsServerWhere: true });
}

/** The request or transaction that the caller is in. A client's scope never counts as one. */
export function callerOf(runtime: Runtime): Pick<ServerScope, 'authData' | 'work'> {
  const scope = currentScope() as Partial<ServerScope> | undefined;
  return {
    authData: scope?.runtime ? scope.authData : undefined,
    work: scope?.runtime === runtime && scope.work?.ownsCalls ? scope.work : undefined,
  };
}

export function userIDOf(
  { options }: Pick<Runtime, 'options'>,
  authData: AuthData | null,
): string | null {
  if (!authData) return null;
  const id = options.getUserID?.(authData) ?? authData.id ?? authData.sub ?? authData.userID;
  return typeof id === 'string' || typeof id === 'number' ? String(id) || null : null;
}
