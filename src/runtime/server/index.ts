export { setupAsyncLocalStorage } from '../core/base/scope.ts';
export { createZeroServerBindings } from './bindings.ts';
export type {
  BoundServer,
  Claims,
  ZeroServerBindings,
  ZeroServerBindingsOptions,
  ZeroServerExecutor,
} from './bindingTypes.ts';
export { createZeroServer, type ZeroRequest, type ZeroServer } from './createZeroServer.ts';
export type { MutateOptions, ServerMutate, ServerMutators } from './direct.ts';
export { TimeLimitError, ValidationError } from './errors/clientErrors.ts';
export {
  TransientError,
  /** @deprecated Use `TransientError`. */
  TransientError as PassingFault,
} from './errors/databaseErrors.ts';
export { type RequestHandler, toNodeListener } from './http/nodeListener.ts';
export type {
  ActionContext,
  ActionOptions,
  AdminRoleMode,
  AfterCommit,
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
export { defineWriteHooks, type WriteHooks } from './work/writeHooks.ts';
