import * as React from 'react';
import {
  checkPermission,
  type PermissionQuestion,
  type ZeroClientOptions,
} from '../core/client/permission.ts';
import type { ReactClient } from './session.ts';
import { useRows, useSession } from './useQuery.ts';

/** Whether the user may change a row, or `null` while that is unknown. */
export type UsePermission<Names> = <Name extends Names>(
  ...question: PermissionQuestion<Name>
) => boolean | null;

export function createUsePermission(
  reactClient: ReactClient,
  options: ZeroClientOptions,
): UsePermission<string> {
  const { client } = reactClient.host;
  return function usePermission(...question: PermissionQuestion) {
    const { authData, authKey } = useSession(reactClient);
    const [round, setRound] = React.useState(0);
    const { queries, answer, isOutdated } = React.useMemo(
      () => checkPermission(client, options, authData, question, authKey),
      [client.models, authKey, JSON.stringify(question), round],
    );
    const results = queries.map((query) => useRows(reactClient, query));
    const needsRound = isOutdated(results);
    React.useEffect(() => {
      if (needsRound) setRound(round + 1);
    }, [needsRound, round]);
    return answer(results, React.useContext(reactClient.ControlContext) === 'empty');
  };
}
