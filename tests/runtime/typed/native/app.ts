import {
  createBuilder,
  createSchema,
  defineMutator,
  defineMutators,
  defineQueries,
  defineQuery,
  string,
  table,
} from '@rocicorp/zero';
import * as v from 'valibot';
import { createZeroServer } from 'zerogen/server';
import { createTestApp } from 'zerogen/testing';

const tables = [table('tag').columns({ id: string() }).primaryKey('id')] as const;
const schema = createSchema({ tables, relationships: [] });

declare module '@rocicorp/zero' {
  interface DefaultTypes {
    schema: typeof schema;
  }
}

const zql = createBuilder(schema);
const queries = defineQueries({
  all: defineQuery(() => zql.tag),
  byId: defineQuery(v.string(), ({ args }) => zql.tag.where('id', args).one()),
});
const mutators = defineMutators({
  clear: defineMutator(async () => {}),
  add: defineMutator(v.string(), ({ tx, args }) => tx.mutate.tag.insert({ id: args })),
});

const server = createZeroServer({ schema, queries, mutators, database: '' });
await server.mutate(mutators.clear());
await server.mutate(mutators.add('red'), { authData: { id: 'ada' } });
// @ts-expect-error A query is no mutation.
await server.mutate(queries.all());

const ada = (await createTestApp({ schema, queries, mutators })).as({ id: 'ada' });
await ada.mutate(mutators.add('red'));
await ada.synced(queries.byId('red'));
(await ada.run(queries.all()))[0]?.id satisfies string | undefined;
const tag = await ada.run(queries.byId('red'));
tag?.id satisfies string | undefined;
// @ts-expect-error There may be no such row.
void tag.id;
// @ts-expect-error A mutation is no query.
await ada.run(mutators.clear());

type Job = () => Promise<void>;
declare function createMutators(jobs: Job[]): typeof mutators;
declare function createContext(userID: string | undefined, jobs: Job[]): object;
const perRequest = await createTestApp({
  schema,
  mutators: (_, afterCommit) => createMutators(afterCommit),
  getContext: (user, afterCommit) => createContext(user?.id, afterCommit),
});
await perRequest.as({ id: 'ada' }).mutate(mutators.add('red'));
const grouped = createZeroServer({
  schema,
  database: '',
  mutators: (_, afterCommit) =>
    defineMutators({
      tag: { add: defineMutator(v.string(), async () => void afterCommit.push(() => {})) },
    }),
});
await grouped.mutate.tag.add('red');
// @ts-expect-error The argument keeps its type.
await grouped.mutate.tag.add(1);
