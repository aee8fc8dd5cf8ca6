export * from '../connection/index.ts';
export * from '../recovery/index.ts';
export { type ControlQueriesProps, createZeroClient, type ZeroClient } from './createZeroClient.ts';
export type { ProvideZeroProps } from './provider.ts';
export { useMutation } from './useMutation.ts';
export type { UsePermission } from './usePermission.ts';
export type { UseQuery } from './useQuery.ts';
