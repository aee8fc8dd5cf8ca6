// Asks the app's drizzle-kit for SQL. It is given no config and no database, so it can reach none.
import { createRequire, enableCompileCache } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import { loadTables, type TablesBundle } from '../../base/tablesBundle.ts';
import { answerParent } from '../../processes/parent.ts';
import { type MigrationPlan, planMigration, type PlanRequest } from './statements.ts';

enableCompileCache();

async function loadKit(): Promise<Untyped> {
  const require = createRequire(path.join(process.cwd(), 'index.js'));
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

const methods = {
  async plan(bundle: TablesBundle, request: PlanRequest): Promise<MigrationPlan> {
    const kit = await loadKit();
    const { exports, casing } = await loadTables(bundle);
    const snapshot = await kit.generateDrizzleJson(exports, undefined, undefined, casing);
    const plain = JSON.parse(JSON.stringify(snapshot));
    return planMigration(plain, request, kit.generateMigration);
  },
};

export type KitMethods = typeof methods;
answerParent(methods);
