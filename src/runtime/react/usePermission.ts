import * as React from 'react';
import {
  checkPermission,
  type PermissionQuestion,
  type ZeroClientOptions,
} from '../core/client/permission.ts';
import type { ReactClient } from './session.ts';
import { useRows, useSession } from './useQuery.ts';

/** Whether the user may change a row, or `null` while that is unknown. */
export type UsePermission<Name> = (...question: PermissionQuestion<Name>) => boolean | null;

export function createUsePermission(
  reactClient: ReactClient,
  options: ZeroClientOptions,
): UsePermission<string> {
  const { client } = reactClient.host;
  return function usePermission(...question) {
    const { authData, authKey } = useSession(reactClient);
    const { queries, answer } = React.useMemo(
      () => checkPermission(client, options, authData, question),
      [client.models, authKey, JSON.stringify(question)],
    );
    const results = queries.map((query) => useRows(reactClient, query));
    return answer(results, React.useContext(reactClient.ControlContext) === 'empty');
  };
}
