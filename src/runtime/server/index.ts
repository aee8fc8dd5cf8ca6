export { createZeroServer, type ZeroRequest, type ZeroServer } from './createZeroServer.ts';
export type { MutateOptions, ServerMutate, ServerMutators } from './direct.ts';
export { ValidationError } from './errors/clientErrors.ts';
export { toNodeListener } from './http/nodeListener.ts';
export type {
  AdminRoleMode,
  OperationEvent,
  ValidateMutationArgs,
  ValidateQueryArgs,
  ZeroServerOptions,
} from './options.ts';
export {
  createRequestHandlers,
  type RequestHandler,
  type RequestHandlerOptions,
  type RequestHandlers,
} from './requestHandlers.ts';
