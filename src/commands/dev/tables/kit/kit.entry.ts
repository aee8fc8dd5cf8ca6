// Asks the app's drizzle-kit for SQL. It is given no config and no database, so it can reach none.
import { createRequire, enableCompileCache } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { applyCasing, type Casings, casingOf } from '../../../../runtime/drizzle/casing.ts';
import { takesCasing } from '../../../../runtime/drizzle/columns.ts';
import {
  COLUMNS,
  EXTRA_COLUMNS,
  EXTRA_CONFIG,
  isPostgresTable,
  kindOf,
  type TableObject,
} from '../../../../runtime/drizzle/objects.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import { loadTables, type TablesBundle } from '../../base/tablesBundle.ts';
import { answerParent } from '../../processes/parent.ts';
import { chooseExports, type Scope } from './chooseExports.ts';
import type { Snapshot } from './entities.ts';

/** A schema as drizzle-kit sees it. */
export interface KitSchema {
  snapshot: Snapshot;
  /** The statements that create it in an empty database, in no particular order. */
  statements: string[];
  /** The keys of the stubs in it. */
  stubs: string[];
}

enableCompileCache();

// drizzle-kit 0.x passes a default through JSON.
Object.assign(BigInt.prototype, {
  toJSON(this: bigint): string {
    return `${this}`;
  },
});

async function loadKit(folder: string): Promise<Untyped> {
  const require = createRequire(path.join(folder, 'index.js'));
  let file: string;
  try {
    file = require.resolve('drizzle-kit/api-postgres');
  } catch {
    // The ES module of 0.x calls a `require` that it lacks.
    return require('drizzle-kit/api');
  }
  const kit = await import(pathToFileURL(file).href);
  return kit.default ?? kit;
}

const patched = new WeakSet<object>();

/** drizzle-kit would print `$1` for a value in a policy, and 0.x also in a check or an index. */
function inlineParameters(values: Untyped[]): void {
  const tables = values.filter(isPostgresTable);
  const extras = tables.flatMap((it) => Object.values(it[EXTRA_CONFIG]?.(it[EXTRA_COLUMNS]) ?? []));
  // The class is reached through the app's objects, as this process has no Drizzle of its own.
  const samples = [...values, ...extras.flat()].flatMap((it) =>
    isPostgresTable(it) ? (it as Untyped).getSQL?.() : [it?.using, it?.withCheck],
  );
  for (const sample of samples.filter((it) => kindOf(it) === 'SQL')) {
    const prototype = Object.getPrototypeOf(sample);
    if (patched.has(prototype)) continue;
    patched.add(prototype);
    const { toQuery } = prototype;
    prototype.toQuery = function (this: unknown, config: object) {
      return toQuery.call(this, { ...config, inlineParams: true });
    };
  }
}

/** drizzle-kit takes one casing for all tables, so the columns of any other get their names here. */
function nameColumns(table: TableObject, casings: Casings): void {
  const casing = casingOf(table, casings);
  if (casing === casings.casing) return;
  const columns = [table[COLUMNS], Object(table[EXTRA_COLUMNS])].flatMap(Object.entries);
  for (const [key, column] of columns.filter((it) => takesCasing(...it))) {
    Object.assign(column, { name: applyCasing(key, casing), keyAsName: false });
  }
}

const methods = {
  async describe(
    bundle: TablesBundle,
    kitFolder: string,
    scope: Scope,
    only?: 'stubs',
  ): Promise<KitSchema> {
    const kit = await loadKit(kitFolder);
    const { exports, ...casings } = await loadTables(bundle);
    const { own, stubs } = chooseExports(Object.values(exports), scope);
    const values = [...(only ? [] : own), ...stubs.values()];
    for (const table of values.filter(isPostgresTable)) nameColumns(table, casings);
    inlineParameters(values);
    const snapshotOf = async (list: unknown[]): Promise<Snapshot> =>
      JSON.parse(
        JSON.stringify(
          await kit.generateDrizzleJson({ ...list }, undefined, undefined, casings.casing),
        ),
      );
    const snapshot = await snapshotOf(values);
    const statements = await kit.generateMigration(await snapshotOf([]), structuredClone(snapshot));
    return { snapshot, statements, stubs: [...stubs.keys()] };
  },
};

export type KitMethods = typeof methods;
answerParent(methods);
