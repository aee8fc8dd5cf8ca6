export type { PermissionStrategy, UsePermissionOptions } from '../core/client/permission.ts';
export type { RefreshAuth } from '../zero/reconnect.ts';
export type { BaseClient, ClientMutators, ModelName } from './baseClient.ts';
export { connectionDataset } from './connectionDataset.ts';
export {
  type ConnectionEvent,
  connectionEvents,
  type ZeroEventsEmitter,
} from './connectionEvents.ts';
export type { ZeroEvent, ZeroEvents } from './events.ts';
export { connectHeadless, waitForZero } from './headless.ts';
export { type MutationError, observeMutation, onMutationError } from './mutationErrors.ts';
export type { UseQueryOptions } from './queries.ts';
export type { ConnectionProps } from './settings.ts';
