import { PermissionError } from './errors.ts';
import { currentScope, nearestScope, processState } from './scope.ts';
import type { AuthData, MutatorContext } from './types.ts';

/** On a mutation, its `Crud`. On a context, the function that carries a `Crud` out. */
export const CRUD = Symbol.for('zerogen.crud');

/** The user of the running query, mutation or task, or of the mounted client. */
export function getAuth(): AuthData | null {
  return nearestScope()?.authData ?? null;
}

/** The current user. Without one, the query or mutation is denied. */
export function ensureAuth(): AuthData {
  const authData = getAuth();
  if (!authData) throw new PermissionError('Not logged in.', { code: 'not_authenticated' });
  return authData;
}

/** The user of the running query, as `{ authData }`. */
export function queryContext(): { authData: AuthData | null } {
  return { authData: getAuth() };
}

/** The `ctx` of the running mutation, for a helper that was not given it. It throws outside one. */
export function mutatorContext(): MutatorContext {
  const ctx = runningMutation();
  if (!ctx) throw new Error('mutatorContext() cannot find a running mutation. Pass ctx along.');
  return ctx;
}

export function runningMutation(): MutatorContext | undefined {
  const { storage, clientMutations } = processState();
  // A client loses its scope across some awaits. If only one mutation is running, it must be the
  // caller's.
  const [lone] = !storage && clientMutations.size === 1 ? clientMutations : [];
  return (currentScope() ?? lone)?.mutation;
}
