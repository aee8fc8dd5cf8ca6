// zero-cache's own engine and planner on a replica that it made, with a count of the rows that it reads.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { startZeroCache } from '../../src/commands/dev/cache/zeroCache.ts';

const load = (file: string): Promise<any> =>
  import(new URL(`../../${file}.js`, import.meta.resolve('@rocicorp/zero')).href);
const { buildPipeline } = await load('zql/src/builder/builder');
const { Debug } = await load('zql/src/builder/debug-delegate');
const { MemoryStorage } = await load('zql/src/ivm/memory-storage');
const { makeSourceChangeAdd, makeSourceChangeRemove } = await load('zql/src/ivm/source');
const { Database } = await load('zqlite/src/db');
const { TableSource } = await load('zqlite/src/table-source');
const { createSQLiteCostModel } = await load('zqlite/src/sqlite-cost-model');
const { computeZqlSpecs } = await load('zero-cache/src/db/lite-tables');

const silent: any = { withContext: () => silent };

export class TooManyRows extends Error {}

/** Has a real zero-cache copy the database, and gives the folder of its replica. */
export async function replicate(upstream: string, publications?: string[]): Promise<string> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-replica-'));
  const cache = await startZeroCache({
    upstream,
    publications,
    project: import.meta.dirname,
    folder,
  });
  await cache.stop();
  return folder;
}

export function openReplica(folder: string) {
  const db = new Database(silent, path.join(folder, 'replica.db'));
  const specs = new Map();
  computeZqlSpecs(silent, db, { includeBackfillingColumns: false }, specs);
  const costModel = createSQLiteCostModel(db, specs);

  /** Runs a query that has the server's names. It throws once it has read more than `most` rows. */
  function open(ast: unknown, most = Infinity) {
    const debug = new Debug(false);
    const counted = { read: 0, synced: new Set<string>(), bySql: debug };
    const { rowVended } = debug;
    debug.rowVended = (...args) => {
      if (++counted.read > most) throw new TooManyRows();
      rowVended.apply(debug, args);
    };
    const sources = new Map();
    const getSource = (name: string) => {
      const { zqlSpec, tableSpec } = specs.get(name);
      const create = () => new TableSource(silent, {}, db, name, zqlSpec, tableSpec.primaryKey);
      return sources.get(name) ?? sources.set(name, create()).get(name);
    };
    const host = {
      debug,
      getSource,
      enableNotExists: true,
      enablePlannerAwarePushdown: true,
      createStorage: () => new MemoryStorage(),
      decorateSourceInput: (input) => input,
      decorateInput: (input) => input,
      decorateFilterInput: (input) => input,
      addEdge() {},
    };
    const pipeline = buildPipeline(structuredClone(ast), host, 'query', costModel);

    // As zero-cache does, this takes each row's related rows, but none that a rule found.
    const take = (schema, node) => {
      if (node === 'yield' || schema.system === 'permissions') return;
      counted.synced.add(`${schema.tableName} ${schema.primaryKey.map((key) => node.row[key])}`);
      for (const [name, rows] of Object.entries<any>(node.relationships)) {
        const inner = schema.relationships[name];
        if (inner.system !== 'permissions') for (const row of rows()) take(inner, row);
      }
    };
    const takeChange = (schema, [type, node, child]) => {
      const isOfChild = child?.relationshipName !== undefined;
      if (isOfChild) takeChange(schema.relationships[child.relationshipName], child.change);
      else if (type !== undefined) take(schema, node);
    };
    pipeline.setOutput({ push: (change) => (takeChange(pipeline.getSchema(), change), []) });
    const roots: string[] = [];
    for (const node of pipeline.fetch({})) {
      if (node !== 'yield')
        roots.push(String(pipeline.getSchema().primaryKey.map((key) => node.row[key])));
      take(pipeline.getSchema(), node);
    }

    /** The rows that are read when a row is deleted, and then inserted again. */
    function removeAndAdd(table: string, row: object): number {
      const before = counted.read;
      db.exec('BEGIN');
      try {
        const stored = { ...row, _0_version: '00' };
        for (const change of [makeSourceChangeRemove(stored), makeSourceChangeAdd(stored)]) {
          Array.from(getSource(table).push(change));
        }
      } finally {
        db.exec('ROLLBACK');
      }
      return counted.read - before;
    }
    return { ...counted, roots, removeAndAdd };
  }
  return { open, close: () => db.close() };
}
