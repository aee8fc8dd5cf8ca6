export { batchQuery, type BatchOptions } from './queries/batchQuery.ts';
export {
  ensureAuth,
  /** @deprecated Use `ensureAuth`. */
  ensureAuth as ensureLoggedIn,
  getAuth,
  mutatorContext,
  queryContext,
} from './base/context.ts';
export {
  type ErrorCode,
  type ErrorDetails,
  PermissionError,
  type ValidationIssue,
} from './base/errors.ts';
export { withHandlers } from './mutations/handlers.ts';
export { type CrudMutations, mutations } from './mutations/mutations.ts';
export type { PlainQuery, QueryCall, QueryData } from './queries/queryCall.ts';
export {
  createRegistries,
  type LinkedQueries,
  type RegisteredQuery,
  type Registries,
} from './client/registries.ts';
export type { InsertRow, KeyOf, QueryRows, RowOf, UpdateRow } from './base/namedRows.ts';
export type { TableInsertRow, TableUpdateRow } from './base/rows.ts';
export { setupAsyncLocalStorage } from './base/scope.ts';
export { run } from './queries/run.ts';
export type * from './base/types.ts';
export { lockRow } from './mutations/lockRow.ts';
export { unchecked } from './unchecked.ts';
export { definePolicies } from './client/definePolicies.ts';
export { via, type ViaOptions } from './rules/policies.ts';
export type {
  DeleteGrant,
  InsertGrant,
  Policies,
  PolicyOperation,
  PolicyRule,
  TablePolicy,
  UpdateGrant,
  Via,
} from './rules/policyTypes.ts';
export { stopEarly } from './base/validator.ts';
export { getRawWhere, serverWhere, where } from './rules/where.ts';
export { zql } from './queries/zql.ts';
