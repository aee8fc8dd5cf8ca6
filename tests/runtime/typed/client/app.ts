import type { MutatorResult } from '@rocicorp/zero';
import {
  type AdminRoleMode,
  connectHeadless,
  connectionEvents,
  createZeroClient,
  defineQueries,
  defineQuery,
  enableRecovery,
  type MutationError,
  mutations,
  type TablePrimaryKeys,
  useMutation,
  waitForZero,
  type ZeroEventsEmitter,
  zql,
} from 'zerogen';
import * as solid from 'zerogen/solid';
import { expectType } from '../expectType.ts';
import { schema } from '../onZero/schema.ts';

declare module 'zerogen' {
  interface Config {
    schema: typeof schema;
  }
}

const byId = (id: string) => zql.post.where('id', id).one();
const teams = () => zql.team;
const options = {
  schema,
  models: { post: { mutate: mutations({ hide: async (_, args: { id: string }) => void args }) } },
  groupedQueries: { post: { byId, teams } },
};

export const client = createZeroClient(options);
export const solidClient = solid.createZeroClient(options);
export const native = defineQueries({ teams: defineQuery(teams) });

declare const key: TablePrimaryKeys<typeof schema.tables.seat>;
expectType<'teamId' | 'userId'>()(key);
export const mode: AdminRoleMode = 'queries';

export async function withReact() {
  const [hide, { pending, error }] = useMutation(client.zero.mutate.post.hide);
  expectType<MutatorResult>()(hide({ id: '' }));
  expectType<[boolean, MutationError | null]>()([pending, error] as [boolean, typeof error]);
  // @ts-expect-error The id is missing.
  hide({});

  const { zero } = connectHeadless(client, { cacheURL: '', refreshAuth: async () => undefined });
  zero.mutate.post.hide({ id: '' });
  // @ts-expect-error There is no such mutation.
  (await waitForZero(client)).mutate.post.show();
  // @ts-expect-error It takes the client.
  enableRecovery(client.zero);

  client.zeroEvents.listen((event) => expectType<{ type: 'error'; message: string }>()(event));
  const events: ZeroEventsEmitter = connectionEvents(client);
  events.listen((event) => {
    expectType<string>()(event.message);
    if (event.type === 'reconnect' && event.status !== 'connected') event.reasonKey.trim();
  });
}

export function withSolid() {
  const { useQuery, usePermission, zero } = solidClient;
  const [post, status] = useQuery(
    byId,
    () => '',
    () => ({ ttl: 1 }),
  );
  expectType<string | undefined>()(post()?.text);
  expectType<boolean>()(status().type === 'complete');
  expectType<boolean>()(useQuery(teams)[0]()[0]!.open);
  useQuery(byId, '', false);
  useQuery(teams, () => false);
  // @ts-expect-error The parameter is required.
  useQuery(byId);
  // @ts-expect-error The parameter has another type.
  useQuery(byId, () => 1);

  expectType<boolean | null>()(usePermission('post', () => post()?.id, { operation: 'delete' })());
  // @ts-expect-error There is no such model.
  usePermission('nothing', '');
  expectType<boolean>()(solid.useMutation(zero.mutate.post.hide)[1].pending);
  solid.enableRecovery(solidClient, { onUnsentWrites: (count) => count < 2 });
}
