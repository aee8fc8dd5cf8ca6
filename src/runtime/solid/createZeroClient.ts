import type { Schema as ZeroSchema } from '@rocicorp/zero';
import { type Accessor, createComponent, createContext, type JSX } from 'solid-js';
import { type BaseClient, createBaseClient, type ModelName } from '../connection/baseClient.ts';
import { controlOf, type ControlOptions, type QueryControl } from '../connection/queries.ts';
import type { GenericModels } from '../core/base/types.ts';
import type { ZeroClientOptions } from '../core/client/permission.ts';
import type { Untyped } from '../zero/untyped.ts';
import { createProvider, type ProvideZeroProps } from './provider.ts';
import type { SolidClient } from './session.ts';
import { createUsePermission, type UsePermission } from './usePermission.ts';
import { createUseQuery, type UseQuery } from './useQuery.ts';

/** The props of `ControlQueries`. */
export interface ControlQueriesProps extends ControlOptions {
  children?: JSX.Element;
}

/** What `createZeroClient` returns. */
export interface ZeroClient<S extends ZeroSchema, Models> extends BaseClient<S, Models> {
  ProvideZero(props: ProvideZeroProps<S>): JSX.Element;
  /** Pauses or resumes the queries below it, such as those of a hidden screen. */
  ControlQueries(props: ControlQueriesProps): JSX.Element;
  useQuery: UseQuery;
  usePermission: UsePermission<ModelName<S, Models>>;
}

/** Makes the app's provider, hooks and `zero`. Spread the generated `clientOptions` into it. */
export function createZeroClient<S extends ZeroSchema, Models extends GenericModels = {}>(
  options: ZeroClientOptions<S, Models>,
): ZeroClient<S, Models> {
  const base = createBaseClient(options);
  const solidClient: SolidClient = {
    ...base,
    ControlContext: createContext<Accessor<QueryControl>>((): QueryControl => 'enabled'),
  };
  return {
    ...(base as Untyped),
    ProvideZero: createProvider(solidClient),
    ControlQueries: (props) =>
      createComponent(solidClient.ControlContext.Provider, {
        value: () => controlOf(props),
        get children() {
          return props.children;
        },
      }),
    useQuery: createUseQuery(solidClient),
    usePermission: createUsePermission(solidClient, options),
  };
}
