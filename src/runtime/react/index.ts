export {
  type ClientMutators,
  type ControlQueriesProps,
  createZeroClient,
  type ZeroClient,
} from './createZeroClient.ts';
export type { ZeroEvent, ZeroEvents } from './events.ts';
export type { ProvideZeroProps } from './provider.ts';
export type { PermissionStrategy, UsePermissionOptions } from '../core/client/permission.ts';
export type { UsePermission } from './usePermission.ts';
export type { UseQuery, UseQueryOptions } from './useQuery.ts';
