export { batchQuery, type BatchOptions } from './batchQuery.ts';
export {
  ensureAuth,
  ensureAuth as ensureLoggedIn,
  getAuth,
  mutatorContext,
  queryContext,
} from './context.ts';
export {
  type ErrorCode,
  type ErrorDetails,
  PermissionError,
  type ValidationIssue,
} from './errors.ts';
export { type CrudMutations, mutations } from './mutations.ts';
export type { PlainQuery, QueryCall, QueryData } from './queryCall.ts';
export { createRegistries, type RegisteredQuery, type Registries } from './registries.ts';
export type { TableInsertRow, TableUpdateRow } from './rows.ts';
export { run } from './run.ts';
export type * from './types.ts';
export { stopEarly } from './validator.ts';
export { getRawWhere, serverWhere, where } from './where.ts';
export { zql } from './zql.ts';
