import * as Zero from '@rocicorp/zero';
// Only this entry is in every Zero. In 0.19, `/server` is zero-cache itself.
import * as server from '@rocicorp/zero/pg';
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
