import * as Zero from '@rocicorp/zero';
// Only this entry is in every Zero. In 0.19, `/server` is zero-cache itself.
import * as server from '@rocicorp/zero/pg';
import type { Untyped } from './untyped.ts';
import { requireNewZero } from './version.ts';

// Until 1.4 it has three required parameters, and cannot take one object in their place.
requireNewZero(server.handleQueryRequest?.length === 3);

export const { ApplicationError, InputValidationError } = Zero;
export type ApplicationError = Zero.ApplicationError;

export const {
  CRUDMutatorFactory,
  executePostgresQuery,
  handleMutateRequest,
  handleQueryRequest,
  zeroPostgresJS,
  ZQLDatabase,
} = server;

type Library = 'postgresJS' | 'drizzle' | 'nodePg' | 'kysely';

/** An adapter shows its library only in the class name of its `connection`. */
const ADAPTERS: Record<string, Library> = {
  PostgresJSConnection: 'postgresJS',
  DrizzleConnection: 'drizzle',
  NodePgConnection: 'nodePg',
  KyselyConnection: 'kysely',
};

export function libraryOf(database: Untyped): Library | undefined {
  return ADAPTERS[database?.connection?.constructor?.name];
}

/** A connection of the same class as the adapter's, on another client. */
export function connectionLike(adapter: Untyped, client: unknown): Untyped {
  return new adapter.connection.constructor(client);
}
