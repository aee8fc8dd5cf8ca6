export { createZeroServer, type ZeroRequest, type ZeroServer } from './createZeroServer.ts';
export type { MutateOptions, ServerMutate, ServerMutators } from './direct.ts';
export { TimeLimitError, ValidationError } from './errors/clientErrors.ts';
export { type RequestHandler, toNodeListener } from './http/nodeListener.ts';
export type {
  ActionContext,
  ActionOptions,
  AdminRoleMode,
  OperationEvent,
  ValidateMutationArgs,
  ValidateQueryArgs,
  ZeroServerOptions,
} from './options.ts';
export {
  createRequestHandlers,
  type RequestHandlerOptions,
  type RequestHandlers,
} from './requestHandlers.ts';
