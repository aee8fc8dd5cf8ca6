// Serves both endpoints in a process of its own, whose heap the test has limited.
import http from 'node:http';
import * as v from 'valibot';
import { createRegistries, zql } from '../../../src/runtime/core/index.ts';
import {
  createRequestHandlers,
  createZeroServer,
  toNodeListener,
} from '../../../src/runtime/server/index.ts';
import { schema } from '../../runtime/support/schema.ts';

const groupedQueries = { note: { all: (params: unknown) => zql.note.limit(params ? 1 : 2) } };
const models = { x: { mutate: { strings() {}, rows() {}, anything() {} } } };
const server = createZeroServer({
  schema,
  models,
  queries: createRegistries({ schema, models, groupedQueries }).queries,
  mutations: {
    x: {
      strings: v.array(v.string()),
      rows: v.array(v.object({ id: v.optional(v.string()) })),
      anything: v.any(),
    },
  },
  database: process.env.DATABASE_URL,
  onOperation() {},
});
const listener = http.createServer(toNodeListener(createRequestHandlers(server, () => null).fetch));
listener.listen(0, '127.0.0.1', () => console.log(listener.address().port));
process.stdin.on('close', () => process.exit()).resume();
