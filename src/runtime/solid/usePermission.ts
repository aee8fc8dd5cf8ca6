import { type Accessor, createEffect, createMemo, createSignal, on, useContext } from 'solid-js';
import { requireSession } from '../connection/queries.ts';
import {
  checkPermission,
  type PermissionQuestion,
  type QueryResult,
  type ZeroClientOptions,
} from '../core/client/permission.ts';
import { access, type MaybeAccessors, SessionContext, type SolidClient } from './session.ts';
import { useRows } from './useQuery.ts';

/** Whether the user may change a row, or `null` while that is unknown. */
export type UsePermission<Names> = <Name extends Names>(
  ...question: MaybeAccessors<PermissionQuestion<Name>>
) => Accessor<boolean | null>;

export function createUsePermission(
  solidClient: SolidClient,
  options: ZeroClientOptions,
): UsePermission<string> {
  return function usePermission(...given: unknown[]) {
    const session = requireSession(useContext(SessionContext));
    const control = useContext(solidClient.ControlContext);
    const question = createMemo(() => given.map(access) as PermissionQuestion);
    const [round, setRound] = createSignal(0);
    const key = createMemo(() => JSON.stringify([question(), session().authKey, round()]));
    const check = createMemo(
      on(key, () =>
        checkPermission(
          solidClient.host.client,
          options,
          session().authData,
          question(),
          session().authKey,
        ),
      ),
    );
    const results = check().queries.map((_, at) => useRows(solidClient, () => check().queries[at]));
    const current = (): QueryResult[] => results.map((result) => result());
    createEffect(() => {
      if (check().isOutdated(current())) setRound((last) => last + 1);
    });
    return createMemo(() => check().answer(current(), control() === 'empty'));
  };
}
