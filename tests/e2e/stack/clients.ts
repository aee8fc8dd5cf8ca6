import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { createBuilder, defineQueries, defineQuery, Zero } from '@rocicorp/zero';
import { handleQueryRequest } from '@rocicorp/zero/server';
import type { Table } from '../../../src/model/table.ts';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';

/** The Zero schema of a client that knows one table. */
export function schemaOf({ key, serverSchema, serverName, columns, primaryKey }: Table): any {
  const table = {
    name: key,
    serverName: serverSchema === 'public' ? serverName : `${serverSchema}.${serverName}`,
    columns: Object.fromEntries(
      columns.map(({ key, type, optional, serverName }) => [key, { type, optional, serverName }]),
    ),
    primaryKey,
  };
  return { tables: { [key]: table }, relationships: { [key]: {} } };
}

/** An API without permissions: it gives every row of any table, so only the publication protects. */
export async function startOpenApi() {
  const server = http.createServer(async (request, response) => {
    const body: any = await json(request);
    const names: string[] = body[1].map((call: any) => call.args[0]);
    const schema: any = {
      tables: Object.fromEntries(names.map((name) => [name, { name, columns: {} }])),
      relationships: {},
    };
    const handler = (_query: string, table: any) => (createBuilder(schema) as any)[table];
    const result = await handleQueryRequest({ handler, schema, body, query: {}, userID: null });
    response.setHeader('content-type', 'application/json').end(JSON.stringify(result));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/query`,
    stop: () => server.close().closeAllConnections(),
  };
}

let clients = 0;

/** A real Zero client that asks for all rows of a table. `refusal` is what zero-cache objects to. */
export async function connect(cacheURL: string, schema: any, key = Object.keys(schema.tables)[0]!) {
  const answered = Promise.withResolvers<string | undefined>();
  const zero = new Zero({
    schema,
    cacheURL,
    storageKey: `client-${++clients}`,
    ...CLIENT_OPTIONS,
    onUpdateNeeded: (reason) => answered.resolve(`${reason.type}: ${reason.message}`),
  });
  const queries = defineQueries({ all: defineQuery(() => (createBuilder(schema) as any)[key]) });
  const view = zero.materialize((queries.all as any)(schema.tables[key].serverName ?? key));
  view.addListener((_rows, state, error) => {
    if (state !== 'unknown') answered.resolve(error && JSON.stringify(error));
  });
  return {
    refusal: await answered.promise,
    rows: (): any[] => JSON.parse(JSON.stringify(view.data)),
    close: () => zero.close(),
  };
}
