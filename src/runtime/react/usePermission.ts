import * as React from 'react';
import type { Client } from '../core/client/client.ts';
import {
  checkPermission,
  type PermissionQuestion,
  type ZeroClientOptions,
} from '../core/client/permission.ts';
import { type ControlContext, useSession } from './session.ts';
import { useRows } from './useQuery.ts';

/** Whether the user may change a row, or `null` while that is unknown. */
export type UsePermission<Names> = <Name extends Names>(
  ...question: PermissionQuestion<Name>
) => boolean | null;

export function createUsePermission(
  client: Client,
  controlContext: ControlContext,
  options: ZeroClientOptions,
): UsePermission<string> {
  return function usePermission(...question: PermissionQuestion) {
    const { authData, authKey } = useSession();
    const [round, setRound] = React.useState(0);
    const { queries, answer, isOutdated } = React.useMemo(
      () => checkPermission(client, options, authData, question, authKey),
      [client.models, authKey, JSON.stringify(question), round],
    );
    const results = queries.map((query) => useRows(controlContext, query));
    const needsRound = isOutdated(results);
    React.useEffect(() => {
      if (needsRound) setRound(round + 1);
    }, [needsRound, round]);
    return answer(results, React.useContext(controlContext) === 'empty');
  };
}
