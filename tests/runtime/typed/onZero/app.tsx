import {
  batchQuery,
  createZeroClient,
  ensureLoggedIn,
  getAuth,
  mutations,
  type MutatorContext,
  run,
  serverWhere,
  type TableInsertRow,
  type TableUpdateRow,
  type Where,
  zql,
} from 'on-zero';
import { createZeroServer } from 'on-zero/server';
import { expectType } from '../expectType.ts';
import * as post from './post.ts';
import * as queries from './queries.ts';
import { schema } from './schema.ts';

declare const newPost: TableInsertRow<typeof post.schema>;
declare const change: TableUpdateRow<typeof post.schema>;
expectType<{
  id: string;
  text: string;
  authorId: string;
  teamId: string;
  boardId: string;
  hidden?: boolean | null | undefined;
}>()(newPost);
expectType<[string, string | undefined]>()([change.id, change.text] as [
  typeof change.id,
  typeof change.text,
]);
expectType<string | undefined>()(getAuth()?.email);
expectType<string>()(ensureLoggedIn().email);

const isMine: Where<'seat'> = serverWhere('seat', (q, auth) => q.cmp('userId', auth?.id));

export const models = {
  post,
  seat: { mutate: mutations('seat', isMine) },
  board: {
    mutate: mutations(
      'board',
      { insert: () => true, update: { before: (q) => q.cmp('id', ''), after: () => false } },
      {
        delete: async (ctx, { boardId }: { boardId: string }) =>
          ctx.tx.mutate.board.delete({ id: boardId }),
        count: async (ctx, _filter?: { all: boolean }) => (await ctx.tx.run(zql.board)).length,
      },
    ),
  },
  misc: { mutate: mutations({ ping: async (_: MutatorContext, at: number) => void at }) },
  empty: { mutate: {} },
  bare: { schema: post.schema },
};

export const {
  ProvideZero,
  ControlQueries,
  useQuery,
  usePermission,
  zero,
  preload,
  getQuery,
  zeroEvents,
} = createZeroClient({
  schema,
  models,
  groupedQueries: { post: queries },
  permissionStrategy: 'optimistic-deny',
});

export function Page() {
  const [posts, status] = useQuery(queries.byBoard, { boardId: '' }, { enabled: true, ttl: '5m' });
  expectType<boolean | undefined>()(posts[0]!.team?.open);
  expectType<boolean>()(status.type === 'complete');
  expectType<string | undefined>()(useQuery(queries.byId, '')[0]?.text);
  expectType<{ readonly id: string; readonly open: boolean }[]>()(
    useQuery(queries.teams, false)[0],
  );
  useQuery(queries.teams);
  useQuery(queries.teams, undefined, { enabled: false });
  useQuery(queries.recent);
  useQuery(queries.recent, { limit: 1 });
  // @ts-expect-error The parameter is required.
  useQuery(queries.byBoard);
  // @ts-expect-error The parameter has another type.
  useQuery(queries.byBoard, { boardId: 1 });
  expectType<boolean | null>()(usePermission('post', posts[0]?.id));
  usePermission('seat', { teamId: '', userId: '' }, { operation: 'delete' });
  // @ts-expect-error There is no such model.
  usePermission('nothing', '');
  return (
    <ProvideZero
      server="http://localhost"
      userID=""
      auth=""
      authData={{ id: '', email: '', role: undefined }}
    >
      <ControlQueries action="disable" whenDisabled="last-value" />
      <ProvideZero cacheURL="http://localhost" />
    </ProvideZero>
  );
}

export async function onClient() {
  expectType<'success' | 'error'>()(
    (await zero.mutate.post.publish({ id: '', text: '' }).server).type,
  );
  zero.mutate.post.insert(newPost);
  zero.mutate.post.delete(newPost);
  zero.mutate.post.hide({ postId: '' });
  zero.mutate.post.clear();
  zero.mutate.seat.update({ teamId: '', userId: '', since: null });
  zero.mutate.board.delete({ boardId: '' });
  zero.mutate.board.count();
  zero.mutate.misc.ping(1);
  // @ts-expect-error Half of the key is missing.
  zero.mutate.seat.update({ teamId: '' });
  // @ts-expect-error The argument has another type.
  zero.mutate.post.publish({ id: 1, text: '' });
  // @ts-expect-error There is no such mutation.
  zero.mutate.misc.insert({});

  expectType<string | undefined>()((await run(queries.byId, '', 'complete'))?.text);
  expectType<boolean | undefined>()((await run(zql.team.one()))?.open);
  expectType<boolean>()((await run(queries.teams, 'complete'))[0]!.open);
  expectType<string | undefined>()((await zero.run(getQuery(queries.byId, '')))?.text);
  await preload(queries.byBoard, { boardId: '' }, { ttl: 1 }).complete;
  await batchQuery(
    zql.post.where('hidden', false),
    async (rows) => expectType<string>()(rows[0]!.text),
    { chunk: 100, pause: 50 },
  );
  zeroEvents.listen((event) => expectType<string>()(event.message));
}

declare const databaseUrl: string | undefined;

export const zeroServer = createZeroServer({
  schema,
  models,
  database: databaseUrl,
  createServerActions: () => ({ announce: async (to, subject) => void [to, subject] }),
  validateQuery({ authData, queryName }) {
    if (queryName === '' && authData?.role !== 'admin') throw new Error('No.');
  },
  async validateMutation({ tableName, mutatorName }) {
    expectType<string[]>()([tableName, mutatorName]);
  },
  defaultAllowAdminRole: 'all',
  defaultMutateAuthData: { id: 'system' },
});

export async function onServer(request: Request) {
  await zeroServer.mutate(async (tx, mutators) => {
    await mutators.post.insert(tx, newPost);
    // @ts-expect-error The argument has another type.
    await mutators.misc.ping(tx, '');
  });
  await zeroServer.mutate.post.publish(
    { id: '', text: '' },
    { authData: { id: '' }, awaitEffects: true },
  );
  await zeroServer.mutate.post.clear();
  await zeroServer.mutate.post.clear(undefined, { authData: null });
  expectType<number>()(await zeroServer.mutate.board.count());
  await zeroServer.mutate.board.count({ all: true }, { awaitEffects: true });
  expectType<string | undefined>()(
    (await zeroServer.query((q) => q.post.where('id', '').one()))?.text,
  );
  expectType<number>()(await zeroServer.transaction(async (tx) => (await tx.run(zql.team)).length));
  const { response } = await zeroServer.handleQueryRequest({ authData: null, request });
  return Response.json(response);
}
