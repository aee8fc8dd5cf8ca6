import type { Schema as ZeroSchema } from '@rocicorp/zero';
import * as React from 'react';
import { type BaseClient, createBaseClient, type ModelName } from '../connection/baseClient.ts';
import { controlOf, type ControlOptions, type QueryControl } from '../connection/queries.ts';
import type { GenericModels } from '../core/base/types.ts';
import type { ZeroClientOptions } from '../core/client/permission.ts';
import type { Untyped } from '../zero/untyped.ts';
import { createProvider, type ProvideZeroProps } from './provider.ts';
import { createUsePermission, type UsePermission } from './usePermission.ts';
import { createUseQuery, type UseQuery } from './useQuery.ts';

/** The props of `ControlQueries`. */
export interface ControlQueriesProps extends ControlOptions {
  children?: React.ReactNode;
}

/** What `createZeroClient` returns. */
export interface ZeroClient<S extends ZeroSchema, Models> extends BaseClient<S, Models> {
  ProvideZero(props: ProvideZeroProps<S>): React.ReactNode;
  /** Pauses or resumes the queries below it, such as those of a hidden screen. */
  ControlQueries(props: ControlQueriesProps): React.ReactNode;
  useQuery: UseQuery;
  usePermission: UsePermission<ModelName<S, Models>>;
}

/** Makes the app's provider, hooks and `zero`. Spread the generated `clientOptions` into it. */
export function createZeroClient<S extends ZeroSchema, Models extends GenericModels = {}>(
  options: ZeroClientOptions<S, Models>,
): ZeroClient<S, Models> {
  const base = createBaseClient(options);
  const { client } = base.host;
  const controlContext = React.createContext<QueryControl>('enabled');
  return {
    ...(base as Untyped),
    ProvideZero: createProvider(base),
    ControlQueries: (props) =>
      React.createElement(controlContext.Provider, { value: controlOf(props) }, props.children),
    useQuery: createUseQuery(client, controlContext),
    usePermission: createUsePermission(client, controlContext, options),
  };
}
