// The app of the cases. It uses only public names, so that another build of zerogen can run it.
import { once } from 'node:events';
import http from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { repository } from '../../../support/app.ts';
import { CLIENT_OPTIONS } from '../../../support/clientOptions.ts';
import { type Case, schemaOf, type Table, tablesSql, toCondition, toQuery } from './cases.ts';

/** A built checkout of zerogen, with its own node_modules. */
const root = process.env.ZEROGEN ?? repository;
const require = createRequire(path.join(root, 'package.json'));
const [core, { createRequestHandlers, createZeroServer, toNodeListener }, { createTestApp }] = [
  'core',
  'server',
  'testing',
].map((entry) => require(`zerogen/${entry}`));
const { createBuilder, defineQueries, defineQuery, Zero } = require('@rocicorp/zero');
const { isn } = require('@electric-sql/pglite/contrib/isn');

export function createApp(tables: Table[], cases: Case[]) {
  const schema = schemaOf(tables);
  const zql = createBuilder(schema);
  const byUser = Map.groupBy(cases, ({ user }) => user);
  const caseOf = (auth, table: string) =>
    byUser.get(auth?.id)?.find((it) => it.table.name === table);
  const ruleOf = (table: string) => (q, auth) => {
    const found = caseOf(auth, table);
    return found ? toCondition(q, found.rule) : false;
  };
  const guardOf = (table: string) => core.serverWhere(table, ruleOf(table));

  const queriesOf = (guard: (rows, table: string) => unknown) =>
    defineQueries({
      marker: defineQuery(() => zql.marker),
      rows: defineQuery(({ args, ctx }) =>
        toQuery(guard(zql[args], args), caseOf(ctx, args)!.query),
      ),
    });
  const queries = queriesOf((rows) => rows);
  const optionsOf = (write: (ctx, args) => Promise<unknown>) => ({
    schema,
    models: { row: { mutate: { write } } },
    onOperation() {},
  });
  const options = {
    policies: {
      ...optionsOf(({ tx }, { table, id }) =>
        tx.mutate[table].update({ id, note: crypto.randomUUID() }),
      ),
      queries,
      policies: core.definePolicies({
        ...Object.fromEntries(
          tables.map(({ name }) => [name, { read: ruleOf(name), update: ruleOf(name) }]),
        ),
        link: { read: (q) => q.exists('marker') },
        marker: { read: true },
      }),
    },
    serverWhere: {
      ...optionsOf((ctx, { table, id }) => ctx.can(guardOf(table), id)),
      // The same tables, but another schema: one that had policies cannot be served without them.
      schema: schemaOf(tables),
      queries: queriesOf((rows, table) => rows.where(guardOf(table))),
    },
  };
  const modeOf = (user: string) => (user.startsWith('serverWhere') ? 'serverWhere' : 'policies');
  const inBothModes = async (start: (options: object) => any) => {
    const started = {
      policies: await start(options.policies),
      serverWhere: await start(options.serverWhere),
    };
    return {
      of: (user: string) => started[modeOf(user)],
      close: () => Promise.all(Object.values(started).map((it) => it.close())),
    };
  };

  return {
    zql,
    queries,
    inBothModes,

    startKits: (rows: string) =>
      inBothModes((given) =>
        createTestApp({
          ...given,
          extensions: { isn },
          afterTables: `DROP SCHEMA public CASCADE; CREATE SCHEMA public; ${tablesSql(tables)} ${rows}`,
        }),
      ),

    /** A token is the id of its user. */
    async startServers(database: string) {
      const servers = await inBothModes((given) => createZeroServer({ ...given, database }));
      const api = http.createServer((request, response) => {
        const id = request.headers.authorization!.replace('Bearer ', '');
        toNodeListener(createRequestHandlers(servers.of(id), () => ({ id })).fetch)(
          request,
          response,
        );
      });
      await once(api.listen(0, '127.0.0.1'), 'listening');
      return {
        of: servers.of,
        url: `http://127.0.0.1:${(api.address() as AddressInfo).port}`,
        close: () => (api.close().closeAllConnections(), servers.close()),
      };
    },

    connect(cacheURL: string, id: string) {
      const storageKey = crypto.randomUUID();
      return new Zero({
        schema,
        cacheURL,
        storageKey,
        userID: id,
        auth: id,
        context: { id },
        ...CLIENT_OPTIONS,
      });
    },
  };
}
